// The tabs, the search and the keys.

const PANES = {
  grammar: [
    "Grammar",
    grammarPane,
    "The rules. Choose a symbol or a rule’s number to see the states that use it, and what can begin and follow it.",
  ],
  automaton: [
    "Automaton",
    automatonPane,
    "The states that the parser can be in: how far each has read its rules, and what it does on the next token.",
  ],
  general: [
    "General parser",
    generalPane,
    "A parser for any grammar, marked by binding time: the specializer runs what is static, and leaves what is dynamic.",
  ],
  residual: [
    "Residual code",
    residualPane,
    "What is left of the general parser once it is specialized to this grammar, and where each line came from.",
  ],
  compare: [
    "Direct and CPS",
    comparePane,
    "Two general parsers, specialized to this grammar, with each state’s size in nodes of Python’s syntax tree (* if partly shared).",
  ],
  parse: ["Parse", parsePane, "The parser at work on your input, one move at a time."],
};
const MOST_RESULTS = 8; // of each kind
const opened = {};
let chosenState,
  rendering = Promise.resolve();

const paneAt = (at) => (Object.hasOwn(PANES, at.pane) ? at.pane : "automaton");

async function render() {
  const at = route(),
    name = (at.pane = paneAt(at)),
    [title, open, idea] = PANES[name],
    focused = document.activeElement;
  if (!opened[name]) {
    const body = h(".body");
    opened[name] = {
      element: h(".pane", { id: `pane-${name}`, tabindex: -1 }, h("p.idea", idea), body),
      body,
      keys: {},
    };
    $("main").append(opened[name].element);
  }
  const pane = opened[name];
  if (pane.element.hidden || !pane.update) scrollTo(0, 0);
  for (const other of Object.values(opened)) other.element.hidden = other !== pane;
  // A tab leads back to where its pane was left, but the chosen state goes along.
  [pane.at, chosenState] = [at, at.state ?? (name === "automaton" ? undefined : chosenState)];
  for (const tab of $("nav").children) {
    const target = tab.dataset.pane,
      last = opened[target]?.at ?? { pane: target };
    const follows = ["automaton", "residual", "compare"].includes(target) && last.state !== chosenState;
    tab.href = address(follows ? { ...last, state: chosenState, line: null } : last);
    tab.ariaCurrent = target === name ? "page" : null;
  }
  document.title = `${at.state === undefined ? "" : `State ${at.state} · `}${title} · ${G.name} · lrmix`;
  await (pane.update ??= await open(pane.body, pane.keys))(at);
  if (focused !== document.body && !document.activeElement.offsetParent) pane.element.focus({ preventScroll: true });
  document.body.dataset.shown = location.hash;
}

async function search(query) {
  const wanted = query.toLowerCase(),
    number = query.match(/^(?:(s|state|r|rule) ?)?(\d+)$/i);
  const has = (text) => text.toLowerCase().includes(wanted);
  const where = (items, test) => items.flatMap((item, at) => (test(item, at) ? [at] : []));
  const here = route(),
    program = programAt(here),
    R = query.length > 2 && (await part(program.part));
  const statePane = ["residual", "compare"].includes(here.pane) ? { ...here, line: null } : { pane: "automaton" };
  const isNumbered = (letter, total) =>
    number && number[2] < total && (number[1] ?? letter)[0].toLowerCase() === letter;
  const symbols = where(G.symbols, ({ name }, at) => has(name) && (!isTerminal(at) || usesOf(at).length));
  const groups = [
    [
      "state",
      isNumbered("s", G.stateCount) ? [+number[2]] : [],
      (state) => [`State ${state}`, { ...statePane, state }],
    ],
    [
      "conflict",
      query.length > 2 && has("conflicts") ? [...inConflict] : [],
      (state) => [`State ${state}`, { pane: "automaton", state }],
    ],
    [
      "symbol",
      symbols.sort((a, b) => nameOf(a).length - nameOf(b).length),
      (symbol) => [nameOf(symbol), { pane: "grammar", symbol }],
    ],
    [
      "rule",
      where(G.rules, (_, at) => (isNumbered("r", G.rules.length) && at === +number[2]) || has(ruleText(at))),
      (rule) => [`${rule}  ${ruleText(rule)}`, { pane: "grammar", rule }],
    ],
    [
      "code",
      R ? where(R.lines, has) : [],
      (at) => [R.lines[at].trim(), { pane: "residual", code: here.code, line: at + 1 }],
    ],
  ];
  return groups.flatMap(([kind, found, describe]) =>
    found
      .slice(0, MOST_RESULTS)
      .map(describe)
      .map(([text, target], at) =>
        h(
          "a.row",
          { href: address(target), role: "option", tabindex: -1, id: `result-${kind}-${at}` },
          h("span.kind", at ? "" : `${kind}${found.length > MOST_RESULTS ? ` (${found.length})` : ""}`),
          h("span.mono", text),
        ),
      ),
  );
}

function setUpSearch(input, results) {
  let options = [],
    chosen = 0,
    searching;
  function mark(index) {
    chosen = (index + options.length) % options.length;
    options.forEach((option, at) => (option.ariaSelected = at === chosen));
    input.setAttribute("aria-activedescendant", options[chosen]?.id ?? "");
    reveal(results, options[chosen]);
  }
  const setOpen = (isOpen) => ([results.hidden, input.ariaExpanded] = [!isOpen, isOpen]);
  async function update() {
    const query = input.value.trim(),
      found = query ? await search(query) : [];
    if (query !== input.value.trim()) return;
    show(results, (options = found).length ? options : h("p.muted", "No state, symbol, rule or line of code matches."));
    setOpen(Boolean(query) && document.activeElement === input);
    mark(0);
  }
  input.oninput = input.onfocus = () => (searching = update());
  input.onblur = () => setOpen(false);
  input.onkeydown = async (event) => {
    if (!["ArrowDown", "ArrowUp", "Enter", "Escape"].includes(event.key)) return;
    event.preventDefault();
    await searching;
    if (event.key === "Escape") input.blur();
    else if (event.key === "Enter") options[chosen]?.click();
    else mark(chosen + (event.key === "ArrowDown" ? 1 : -1));
  };
  results.onmousedown = (event) => event.preventDefault(); // or the list would close before the click
  results.onclick = () => {
    input.value = "";
    input.blur();
  };
}

function onKey(event) {
  const isTyping = event.target.matches("input, select") || $("#keys").open;
  if (isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
  const at = route(),
    name = paneAt(at);
  const toState = (by) => () =>
    go({
      pane: ["residual", "compare"].includes(name) ? name : "automaton",
      line: null,
      state:
        at.state === undefined && (name !== "automaton" || inConflict.size)
          ? 0
          : ((at.state ?? 0) + by + G.stateCount) % G.stateCount,
    });
  const tab = /^[1-6]$/.test(event.key) && $("nav").children[event.key - 1];
  const shared = {
    "/": () => $("#search").focus(),
    "?": () => $("#keys").showModal(),
    "[": toState(-1),
    "]": toState(1),
  };
  const action = tab ? () => tab.click() : (shared[event.key] ?? opened[name]?.keys[event.key]);
  if (action) event.preventDefault();
  action?.();
}

const conflictCount = G.conflictCounts[0] + G.conflictCounts[1];
show(
  $("#summary"),
  [G.method, count(G.rules.length - G.starts.length, "rule"), count(G.stateCount, "state"), ""].join(" · "),
  conflictCount ? h("a", { href: "#automaton" }, warning(), ` ${count(conflictCount, "conflict")}`) : "no conflicts",
);
show(
  $("nav"),
  Object.entries(PANES).map(([pane, [title]]) => h("a", { "data-pane": pane }, title)),
);
setUpSearch($("#search"), $("#results"));
$("#help").onclick = () => $("#keys").showModal();
$("#theme").onclick = () => {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
};
addEventListener("keydown", onKey);
addEventListener("hashchange", () => (rendering = rendering.then(render, render)));
rendering = render();
