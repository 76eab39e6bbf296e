
// The general parser with its binding times, the residual code with its origins, and two styles
// side by side.

const TIME_CLASSES = { dynamic: "dynamic", "partially static": "partial" };
const TIME_MEANINGS = {
  dynamic: "It is known only when the parser runs, so it stays in the residual code.",
  "partially static": "Its shape is known while specializing, and some of its parts only when the parser runs.",
  "static closure": "It is a function that is known while specializing, so calls of it are resolved then.",
  unfolded: "The specializer goes into this call. It leaves the dynamic part of the function’s body, or a call of a residual function if that is a memoization point.",
  static: "It is known from the grammar alone, so the specializer computes it and leaves no code for it.",
};
const PYTHON_WORD = /('(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")|(#.*)|\b(and|as|break|class|continue|def|elif|else|except|for|from|if|import|in|is|lambda|nonlocal|not|or|raise|return|try|while)\b/g;

const programs = G.programs.filter((each, at) => G.programs.findIndex((other) => other.part === each.part) === at);
const programAt = (at) => programs.find((each) => each.part === at.code) ?? programs[0];
const programChoice = (options, onchange) =>
  choice("Style", options.map((each) => [each.part, each.title]), onchange);
for (const each of programs) each.title = `${each.style}, passes: ${each.passes}`;

/** A line of Python, with its keywords, strings and comment set apart. */
function python(text) {
  const parts = [];
  let end = 0;
  for (const found of text.matchAll(PYTHON_WORD)) {
    parts.push(text.slice(end, found.index), h(`span.${found[1] ? "string" : found[2] ? "comment" : "keyword"}`, found[0]));
    end = found.index + found[0].length;
  }
  return [parts, text.slice(end)];
}

/** A line of a general parser. `decorate(mark, column)` gives further attributes for a piece. */
function timedLine(general, { pieces, isAnalysed }, decorate) {
  let column = 0;
  return pieces.map(([text, mark]) => {
    const start = column;
    column += [...text].length;
    if (mark === null) return isAnalysed ? python(text) : h("span.comment", text);
    const { tag = "span", ...attributes } = decorate(mark, start, text);
    return h(`${tag}.${TIME_CLASSES[general.marks[mark][1]] ?? "static"}`, attributes, text);
  });
}

const legend = () => h(".legend.mono", h("span.static", "static"), h("span.partial", "partially static"), h("span.dynamic", "dynamic"));

async function generalPane(element) {
  const bar = h(".bar"), source = h(".list.code", { tabindex: 0, role: "group", "aria-label": "Source" }), detail = h(".detail");
  show(element, h(".columns.wide", h(".panel", bar, source), detail));
  const styles = programs.filter((each, at) => programs.findIndex((other) => other.general === each.general) === at);
  let shown;

  return async (at) => {
    const program = programAt(at), general = await part(program.general), names = Object.keys(general?.files ?? {});
    const file = names.includes(at.file) ? at.file : names[0];
    if (shown !== `${program.general} ${file}`) {
      shown = `${program.general} ${file}`;
      const [style, styleSelect] = choice("Style", styles.map((each) => [each.part, each.style]),
        (code) => go({ code, file: null, line: null, column: null }));
      const [files, fileSelect] = choice("File", names.map((name) => [name, name.replace("general_parsers/", "")]),
        (name) => go({ file: name, line: null, column: null }));
      [styleSelect.value, fileSelect.value] = [styles.find((each) => each.general === program.general).part, file];
      show(bar, style, general && [files, legend()]);
      show(source, h(".rows", general?.files[file].map((line, index) => h(".row.mono",
        h("span.gutter", index + 1),
        timedLine(general, line, (mark, column, text) => ({
          tag: "a", "data-mark": mark, "data-column": column,
          tabindex: general.marks[mark][1] === "dynamic" && /\w/.test(text) ? 0 : -1,
          href: address({ pane: "general", code: at.code, file, line: index + 1, column }),
        })),
        line.note && h("span.note", `← ${line.note}`)))));
      source.scrollTop = 0;
      if (!at.line) reveal(source, source.querySelector("a.dynamic"));
    }
    for (const old of source.querySelectorAll("[aria-current]")) old.removeAttribute("aria-current");
    const row = source.firstChild.children[at.line - 1];
    const piece = [...row?.querySelectorAll("a") ?? []].findLast((each) => each.dataset.column <= at.column);
    for (const each of [row, piece]) each?.setAttribute("aria-current", true);
    reveal(source, row);
    if (!general) show(detail, leftOut(program.general, "This general parser"));
    else show(detail, piece ? markDetail(general.marks[piece.dataset.mark]) : bindingTimes(),
      row && await descendants(program, at, file));
  };
}

const bindingTimes = () => [
  h("h2", "Binding times"),
  h("p", "Choose an expression to see its binding time, and why it is dynamic."),
  ["static", "partially static", "dynamic"].map((time) =>
    section(h(`span.mono.${TIME_CLASSES[time] ?? "static"}`, time), null, TIME_MEANINGS[time])),
  h("p.muted", "Grey code only ever runs on static values, or not at all, so it is not analysed."),
];

function markDetail([text, time, reasons, varies]) {
  const step = (reason) => h("li", reason.split("`").map((words, at) => (at % 2 ? h("code", words) : words)));
  return [
    h("h2", h(`span.mono.${TIME_CLASSES[time] ?? "static"}`, text), h("span.hint", `is ${time === "static closure" ? "a " : ""}${time}`)),
    h("p", TIME_MEANINGS[time], varies && " In other calls of its function, more of it is static."),
    reasons.length > 0 && section("Why", "each step leads to the next, down to a first cause", h("ol.reasons", reasons.map(step))),
  ];
}

/** The residual lines that come from a line of the general parser. */
async function descendants(program, at, file) {
  const R = await part(program.part);
  if (!R) return null;
  const isHere = (frame) => frame !== null
    && ((R.places[R.frames[frame][0]][0] === file && R.places[R.frames[frame][0]][1] === at.line) || isHere(R.frames[frame][2]));
  const lines = R.origins.flatMap((list, index) => (R.lists[list].some(([frame]) => isHere(frame)) ? [index + 1] : []));
  const chip = (line) => h("a.chip", { href: address({ pane: "residual", code: at.code, line }) }, line);
  return section(`What is left of line ${at.line}`, "lines of the residual code", orNone(lines, () => some(lines, 30, chip)));
}

/** A listing of residual code, in which the lines of one state are marked. */
function residualList(label) {
  const list = longList(label, 20);
  let R, starts = [], piece = 0, redraw;
  list.box.classList.add("code");
  return {
    box: list.box,
    get pieces() { return starts.length; },
    nextPiece() {
      if (starts.length) redraw(starts[(piece = (piece + 1) % starts.length)], true);
    },
    update(data, program, state, line) {
      R = data;
      const has = (index) => Boolean(R.lists[R.states[index]]?.includes(state));
      function render(index) {
        const states = R.lists[R.states[index]], isNew = states.length > 0 && R.states[index] !== R.states[index - 1];
        const href = address({ pane: "residual", code: program === programs[0] ? null : program.part, state, line: index + 1 });
        return h(`a.row.mono.${has(index) ? "marked" : ""}`, { href, tabindex: -1, draggable: "false", "aria-current": index + 1 === line },
          h("span.gutter", index + 1),
          h("span.owner", { title: isNew && `code of state ${states.join(", ")}` },
            isNew && `s${has(index) ? state : states[0]}${states.length > 1 ? "+" : ""}`),
          python(R.lines[index]));
      }
      redraw = (index, toTop) => list.update(R.lines.length, render, index, toTop);
      starts = R.lines.flatMap((_, index) => (has(index) && !has(index - 1) ? [index] : []));
      // A state may also have code in others' functions. Its longest piece is the one to begin with.
      const length = (start) => R.lines.slice(start).findIndex((_, at) => !has(start + at + 1));
      const lengths = starts.slice(0, 50).map(length);
      piece = lengths.indexOf(Math.max(...lengths));
      redraw(line ? line - 1 : starts[piece], !line);
    },
  };
}

function stateChoice(onchange) {
  const input = h("input", { type: "number", min: 0, max: G.stateCount - 1, placeholder: "none",
    onchange: () => onchange(input.value === "" ? null : Math.max(0, Math.min(Math.round(input.value), G.stateCount - 1))) });
  return [h("label", h("span.muted", "State"), input), input];
}

function piecesNote(list, state) {
  if (state === undefined) return null;
  if (list.pieces > 1) return h("button", { onclick: list.nextPiece }, `Next of ${list.pieces} pieces`);
  return !list.pieces && h("span.muted", `State ${state} has no code of its own: it is in tables, or needs none.`);
}

async function residualPane(element, keys) {
  const list = residualList("Residual code"), detail = h(".detail"), note = h("span");
  const [style, styleSelect] = programChoice(programs, (code) => go({ code, line: null }));
  const [states, stateInput] = stateChoice((state) => go({ state, line: null }));
  show(element, h(".columns.wide", h(".panel", h(".bar", style, states, note), list.box), detail));

  return async (at) => {
    const program = programAt(at), [R, general, A] = await Promise.all([program.part, program.general, "states"].map(part));
    [styleSelect.value, stateInput.value, list.box.hidden] = [program.part, at.state ?? "", !R];
    if (!R) return [show(note), show(detail, leftOut(program.part, "This residual code"))];
    const line = within(at.line, R.lines.length + 1);
    list.update(R, program, at.state, line);
    show(note, piecesNote(list, at.state));
    const move = (by) => () => {
      let next = (line ?? (list.box.querySelector(".marked .gutter")?.textContent ?? 1) - 1) + by;
      while (R.lines[next - 1] !== undefined && !R.lists[R.origins[next - 1]].length) next += by;
      if (R.lines[next - 1] !== undefined) nudge({ line: next });
    };
    Object.assign(keys, { ArrowDown: move(1), ArrowUp: move(-1), n: list.nextPiece });
    show(detail, line ? originsDetail(R, general, at, line) : [
      h("h2", at.state === undefined ? "Origins" : ["The code of ", stateLink(at.state)]),
      h("p", "Choose a line to see the line of the general parser that it came from, and the static values there."),
      h("p.muted", `${count(R.size.lines, "line")} in ${count(R.size.functions, "function")}. `,
        "In the margin, s5 begins code of state 5, and s5+ code that it shares with other states."),
      A && at.state !== undefined && [itemsView(A, at.state, 4), actionsView(A, at.state)],
    ]).scrollTop = 0;
  };
}

function originsDetail(R, general, at, line) {
  const states = R.lists[R.states[line - 1]], origins = R.lists[R.origins[line - 1]];
  const state = origins.some(([, owner]) => owner === at.state) ? at.state : origins[0]?.[1];
  const frames = origins.filter(([, owner]) => owner === state || owner === null).map(([frame]) => frame);
  const seen = new Set();
  /** A frame and its callers, but for those that have been shown. */
  function chain(frame, verb) {
    const [place, values, caller] = R.frames[frame], key = R.places[place].slice(0, 2).join();
    if (seen.has(key)) return [];
    seen.add(key);
    return [frameView(R, general, at, verb, R.places[place], R.lists[values]), caller !== null && chain(caller, "Called from")];
  }
  return [
    h("h2", `Line ${line}`, states.length > 0 && h("span.hint", "code of ",
      some(states, 5, (each) => h("a", { href: address({ ...at, state: each }) }, `state ${each}`), ", "))),
    h("pre", python(R.lines[line - 1].trim())),
    states.length > 1 && state != null && h("p.muted", `The values below are those of state ${state}.`),
    frames.length ? frames.map((frame, index) => chain(frame, index ? "A part comes from" : "Comes from"))
      : h("p.muted", "No one operation of the general parser stands behind this line. It is a comment, a table, or the postprocessor’s own."),
  ];
}

function frameView(R, general, at, verb, [file, line, start, end, name], variables) {
  const href = address({ pane: "general", code: at.code, file, line, column: start });
  const source = general?.files[file]?.[line - 1], values = variables.map((index) => R.values[index]);
  const inside = (mark, column) => ({ class: start <= column && column < end ? "inside" : null });
  const row = ([variable, text, state]) => h("tr", h("td", variable), h("td", state === null ? text : stateLink(state)));
  const opaque = values.filter(([, text]) => text === null).map(([variable]) => variable);
  return h("section.frame",
    h("h3", `${verb} `, h("code", name), h("span.hint", h("a", { href }, `${file.split("/").pop()}:${line}`))),
    source && h("pre", timedLine(general, source, inside).flat(Infinity).map((each, index) =>
      (index === 0 && typeof each === "string" ? each.trimStart() : each))),
    h("table.values.mono", values.filter(([, text]) => text !== null).map(row)),
    opaque.length > 0 && h("p.muted.small", "Also static: ", some(opaque, 6, String, ", ")),
    !values.length && h("p.muted.small", "No variable is static here."));
}

async function comparePane(element, keys) {
  const sizes = longList("Sizes of the states", 28), total = h(".bar.totals"), body = h(".columns.three");
  const sides = ["direct", "cps"].map((style) => ({ style, list: residualList(style), bar: h(".bar"), missing: h("") }));
  const [passes, passesSelect] = choice("Passes", [["paper", "the paper’s"], ["all", "all"]], (value) => go({ passes: value }));
  const [order, orderSelect] = choice("Order", [["number", "by number"], ["size", "by size"]], (value) => go({ order: value }));
  show(element, show(body, h(".panel.short", h(".bar", passes, order), total, sizes.box),
    sides.map((side) => h(".panel", side.bar, side.missing, side.list.box))));
  show(total, h("span.gutter", "state"), h("span.size", "direct"), h("span.size", "CPS"));
  keys.n = () => sides.forEach((side) => side.list.nextPiece());

  return async (at) => {
    [passesSelect.value, orderSelect.value] = [at.passes === "all" ? "all" : "paper", at.order === "size" ? "size" : "number"];
    for (const side of sides) {
      const { part: name } = G.programs.find((each) => each.isCompared && each.style === side.style && each.passes === passesSelect.value);
      const R = await part(name), title = h("strong", side.style === "cps" ? "Continuation-passing style" : "Direct style");
      side.list.box.hidden = !R;
      side.sizes = Array.from({ length: G.stateCount }, () => ({ nodes: 0, isShared: false }));
      for (const [states, nodes] of R?.shares ?? []) {
        for (const size of states.map((state) => side.sizes[state])) [size.nodes, size.isShared] = [size.nodes + nodes, size.isShared || states.length > 1];
      }
      if (R) side.list.update(R, programs.find((each) => each.part === name), at.state);
      show(side.missing, !R && leftOut(name, "This residual code"));
      show(side.bar, title, R && [h("span.muted", count(R.size.nodes, "node")), piecesNote(side.list, at.state)]);
    }
    const states = sides[0].sizes.map((_, state) => state), sum = (state) => sides[0].sizes[state].nodes + sides[1].sizes[state].nodes;
    if (at.order === "size") states.sort((a, b) => sum(b) - sum(a));
    const largest = sides.flatMap((side) => side.sizes).reduce((most, size) => Math.max(most, size.nodes), 1);
    const cell = ({ nodes, isShared }) => h("span.size", { style: `--share: ${(100 * nodes) / largest}%`,
      title: isShared ? "It shares some of this code with other states" : !nodes && "No heading in the code names this state" },
    nodes ? nodes.toLocaleString("en") : "–", h("span.star", isShared && "*"));
    const render = (index) => h("a.row.mono", { href: address({ ...at, state: states[index] }), "aria-current": states[index] === at.state },
      h("span.gutter", states[index]), sides.map((side) => cell(side.sizes[states[index]])));
    sizes.update(sides.some((side) => !side.list.box.hidden) ? states.length : 0, render, states.indexOf(at.state));
  };
}
