"use strict";
// What all panes share. The scripts are joined in this order:
//
//   common.js     the data, the address, elements and long lists
//   grammar.js    the pane of the grammar
//   drawing.js    states as a graph
//   automaton.js  the pane of the states and conflicts
//   code.js       lines of Python, for the next three
//   general.js    the pane of the general parser
//   residual.js   the pane of the residual code
//   compare.js    the pane of direct style beside CPS
//   parse.js      the pane of the parse
//   main.js       tabs, search and keys
//
// They are formatted by Prettier, with a width of 120.
//
// A pane is an async function that fills its element once, and returns how to update it for an
// address. Data only ever becomes text nodes and attributes, never HTML.

const $ = (selector) => document.querySelector(selector);
const G = JSON.parse($("#part-main").textContent);
const loaded = new Map();

/** A part of the data, or null if the page lacks it. */
function part(name) {
  async function read(element) {
    if (element.type === "application/json") return JSON.parse(element.textContent);
    const packed = atob(element.textContent),
      bytes = new Uint8Array(packed.length);
    for (let at = 0; at < bytes.length; at++) bytes[at] = packed.charCodeAt(at);
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
  }
  const element = document.getElementById(`part-${name}`);
  if (!loaded.has(name)) loaded.set(name, element && read(element));
  return loaded.get(name);
}

// The address: #pane?state=5&line=12

function route() {
  const [pane, query] = location.hash.slice(1).split("?");
  const values = [...new URLSearchParams(query)].map(([key, v]) => [key, /^\d+$/.test(v) ? +v : v]);
  const found = { ...Object.fromEntries(values), pane };
  return { ...found, state: within(found.state, G.stateCount) };
}

const within = (number, count) => (Number.isInteger(number) && number < count ? number : undefined);

function address({ pane, ...values }) {
  const query = new URLSearchParams(Object.entries(values).filter(([, v]) => v != null)).toString();
  return `#${pane}${query && "?"}${query}`;
}

function go(changes) {
  location.hash = address({ ...route(), ...changes });
}

/** Like `go`, for small moves that the Back button should pass over. */
function nudge(changes) {
  location.replace(address({ ...route(), ...changes }));
}

// Elements

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else if (value != null && value !== false) element.setAttribute(name, value);
  }
  return show(element, children);
}

/** Replace an element's children. Lists are flattened, and false and null are dropped. */
function show(element, ...children) {
  const all = document.createDocumentFragment();
  for (const child of children.flat(Infinity)) if (child != null && child !== false) all.append(child);
  element.replaceChildren(all);
  return element;
}

/** An element from "tag.class.class", optional attributes, and children. */
function h(spec, ...children) {
  const [tag, ...classes] = spec.split(".");
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  const element = fill(document.createElement(tag || "div"), attributes, children);
  element.classList.add(...classes.filter(Boolean));
  return element;
}

const count = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;
const joined = (items, between) => items.flatMap((item, at) => (at ? [between, item] : [item]));
const section = (title, hint, ...body) => h("section", h("h3", title, hint && h("span.hint", hint)), body);
const leftOut = (name, what) => h("p.notice", h("strong", `${what} is left out. `), sentence(G.leftOut[name]));
const sentence = (text) => `${text.startsWith("the ") ? `T${text.slice(1)}` : text}.`;

/** The first few items, and a button for the rest. */
function some(items, most, render, between = " ") {
  const box = h("span"),
    first = (n) => joined(items.slice(0, n).map(render), between);
  if (items.length <= most + 2) return show(box, first(Infinity));
  const onclick = () => show(box, first(Infinity)).querySelectorAll("a")[most]?.focus();
  return show(box, first(most), " ", h("button.more", { onclick }, `${items.length - most} more`));
}

function choice(label, options, onchange) {
  const select = h(
    "select",
    { onchange: () => onchange(select.value) },
    options.map(([value, text]) => h("option", { value }, text)),
  );
  return [h("label", h("span.muted", label), select), select];
}

/** Scroll `box`, and not the page, so that `element` can be seen. */
function reveal(box, element) {
  if (!element) return;
  const outer = box.getBoundingClientRect(),
    inner = element.getBoundingClientRect();
  if (inner.top < outer.top || inner.bottom > outer.bottom) box.scrollTop += inner.top - outer.top - outer.height / 3;
}

/** A list of rows of one height. Of a long one, only those near the view exist. */
function longList(label, height) {
  const rows = h(".rows"),
    space = h(".space", rows);
  const box = h(".list", { tabindex: 0, role: "group", "aria-label": label }, space);
  let total = 0,
    render,
    first = 0,
    last = 0;
  function draw(always) {
    const top = Math.floor(box.scrollTop / height),
      bottom = top + Math.ceil(innerHeight / height);
    if (!always && first <= top && Math.min(bottom, total) <= last) return;
    [first, last] = total <= 400 ? [0, total] : [Math.max(top - 40, 0), Math.min(bottom + 40, total)];
    const hadFocus = rows.contains(document.activeElement);
    rows.style.paddingTop = `${first * height}px`;
    show(
      rows,
      Array.from({ length: last - first }, (_, at) => render(first + at)),
    );
    if (hadFocus) box.focus({ preventScroll: true });
  }
  box.style.setProperty("--row", `${height}px`);
  box.onscroll = () => draw(false);
  return {
    box,
    /** Show `length` rows. Bring the row `at` into view; with `toTop`, near the top of it. */
    update(length, renderRow, at, toTop) {
      [total, render] = [length, renderRow];
      space.style.height = `${total * height}px`;
      const y = at * height,
        isHidden = y < box.scrollTop || y + 2 * height > box.scrollTop + box.clientHeight;
      if (at >= 0 && (toTop || isHidden)) box.scrollTop = y - (toTop ? 2 * height : box.clientHeight / 3);
      draw(true);
    },
  };
}

// Symbols, rules and states, each as a link

const isTerminal = (symbol) => symbol < G.terminalCount;
const nameOf = (symbol) => G.symbols[symbol].name;
const rulesOf = G.symbols.map(() => []);
G.rules.forEach((rule, number) => rulesOf[rule.lhs].push(number));
const inConflict = new Set(G.conflicts.flatMap((conflict) => conflict.states));

const symbolLink = (symbol) =>
  h(`a.symbol.${isTerminal(symbol) ? "terminal" : ""}`, { href: address({ pane: "grammar", symbol }) }, nameOf(symbol));
const ruleLink = (rule, text = `rule ${rule}`) => h("a", { href: address({ pane: "grammar", rule }) }, text);
const stateLink = (state, text = `state ${state}`) => h("a", { href: address({ pane: "automaton", state }) }, text);
const warning = (title = "conflict") => h("span.warning", { role: "img", "aria-label": title, title }, "!");
const stateChips = (states) =>
  some(states, 40, (n) =>
    h("a.chip", { href: address({ pane: "automaton", state: n }) }, n, inConflict.has(n) && warning()),
  );

/** Lookaheads. Each is a terminal, or a list of them. */
function lookaheads(strings, most = 8) {
  const words = (string) =>
    [string].flat().length ? joined([string].flat().map(symbolLink), " ") : h("span.muted", "%empty");
  return h("span.mono", some(strings, most, words, strings.some((s) => s.length > 1) ? ", " : " "));
}

function rightSide(rule, dot, word, mark) {
  const words = G.rules[rule].rhs.map(word);
  if (dot !== undefined) words.splice(dot, 0, mark);
  return words.length ? joined(words, " ") : ["%empty"];
}

const ruleText = (rule, dot) => `${nameOf(G.rules[rule].lhs)}: ${rightSide(rule, dot, nameOf, "•").join("")}`;
const ruleView = (rule, dot) =>
  h(
    "span.mono",
    symbolLink(G.rules[rule].lhs),
    h("span.muted", ": "),
    rightSide(rule, dot, symbolLink, h("b.dot", "•")),
  );
