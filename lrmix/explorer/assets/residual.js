// The residual code, and where each line comes from.

/** A listing of residual code, in which the lines of one state are marked. */
function residualList(label) {
  const list = longList(label, 20);
  let R,
    starts = [],
    piece = 0,
    redraw;
  list.box.classList.add("code");
  return {
    box: list.box,
    get pieces() {
      return starts.length;
    },
    nextPiece() {
      if (starts.length) redraw(starts[(piece = (piece + 1) % starts.length)], true);
    },
    update(data, program, state, line) {
      R = data;
      const has = (index) => Boolean(R.lists[R.states[index]]?.includes(state));
      function render(index) {
        const states = R.lists[R.states[index]],
          isNew = states.length > 0 && R.states[index] !== R.states[index - 1];
        const href = address({
          pane: "residual",
          code: program === programs[0] ? null : program.part,
          state,
          line: index + 1,
        });
        return h(
          `a.row.mono.${has(index) ? "marked" : ""}`,
          { href, tabindex: -1, draggable: "false", "aria-current": index + 1 === line },
          h("span.gutter", index + 1),
          h(
            "span.owner",
            { title: isNew && `code of state ${states.join(", ")}` },
            isNew && `s${has(index) ? state : states[0]}${states.length > 1 ? "+" : ""}`,
          ),
          python(R.lines[index]),
        );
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
  const input = h("input", {
    type: "number",
    min: 0,
    max: G.stateCount - 1,
    placeholder: "none",
    onchange: () =>
      onchange(input.value === "" ? null : Math.max(0, Math.min(Math.round(input.value), G.stateCount - 1))),
  });
  return [h("label", h("span.muted", "State"), input), input];
}

function piecesNote(list, state) {
  if (state === undefined) return null;
  if (list.pieces > 1) return h("button", { onclick: list.nextPiece }, `Next of ${list.pieces} pieces`);
  return !list.pieces && h("span.muted", `State ${state} has no code of its own: it is in tables, or needs none.`);
}

async function residualPane(element, keys) {
  const list = residualList("Residual code"),
    detail = h(".detail"),
    note = h("span");
  const [style, styleSelect] = programChoice(programs, (code) => go({ code, line: null }));
  const [states, stateInput] = stateChoice((state) => go({ state, line: null }));
  show(element, h(".columns.wide", h(".panel", h(".bar", style, states, note), list.box), detail));

  return async (at) => {
    const program = programAt(at),
      [R, general, A] = await Promise.all([program.part, program.general, "states"].map(part));
    [styleSelect.value, stateInput.value, list.box.hidden] = [program.part, at.state ?? "", !R];
    if (!R) {
      show(note);
      show(detail, leftOut(program.part, "This residual code"));
      return;
    }
    const line = within(at.line, R.lines.length + 1);
    list.update(R, program, at.state, line);
    show(note, piecesNote(list, at.state));
    const move = (by) => () => {
      let next = (line ?? (list.box.querySelector(".marked .gutter")?.textContent ?? 1) - 1) + by;
      while (R.lines[next - 1] !== undefined && !R.lists[R.origins[next - 1]].length) next += by;
      if (R.lines[next - 1] !== undefined) nudge({ line: next });
    };
    Object.assign(keys, { ArrowDown: move(1), ArrowUp: move(-1), n: list.nextPiece });
    show(
      detail,
      line
        ? originsDetail(R, general, at, line)
        : [
            h("h2", at.state === undefined ? "Origins" : ["The code of ", stateLink(at.state)]),
            h(
              "p",
              "Choose a line to see the line of the general parser that it came from, and the static values there.",
            ),
            h(
              "p.muted",
              `${count(R.size.lines, "line")} in ${count(R.size.functions, "function")}. `,
              "In the margin, s5 begins code of state 5, and s5+ code that it shares with other states.",
            ),
            A && at.state !== undefined && [itemsView(A, at.state, 4), actionsView(A, at.state)],
          ],
    ).scrollTop = 0;
  };
}

function originsDetail(R, general, at, line) {
  const states = R.lists[R.states[line - 1]],
    origins = R.lists[R.origins[line - 1]];
  const state = origins.some(([, owner]) => owner === at.state) ? at.state : origins[0]?.[1];
  const frames = origins.filter(([, owner]) => owner === state || owner === null).map(([frame]) => frame);
  const seen = new Set();
  /** A frame and its callers, but for those that have been shown. */
  function chain(frame, verb) {
    const [place, values, caller] = R.frames[frame],
      key = R.places[place].slice(0, 2).join();
    if (seen.has(key)) return [];
    seen.add(key);
    return [
      frameView(R, general, at, verb, R.places[place], R.lists[values]),
      caller !== null && chain(caller, "Called from"),
    ];
  }
  return [
    h(
      "h2",
      `Line ${line}`,
      states.length > 0 &&
        h(
          "span.hint",
          "code of ",
          some(states, 5, (each) => h("a", { href: address({ ...at, state: each }) }, `state ${each}`), ", "),
        ),
    ),
    h("pre", python(R.lines[line - 1].trim())),
    states.length > 1 && state != null && h("p.muted", `The values below are those of state ${state}.`),
    frames.length
      ? frames.map((frame, index) => chain(frame, index ? "A part comes from" : "Comes from"))
      : h(
          "p.muted",
          "No one operation of the general parser stands behind this line. It is a comment, a table, or the postprocessor’s own.",
        ),
  ];
}

function frameView(R, general, at, verb, [file, line, start, end, name], variables) {
  const href = address({ pane: "general", code: at.code, file, line, column: start });
  const source = general?.files[file]?.[line - 1],
    values = variables.map((index) => R.values[index]);
  const inside = (mark, column) => ({ class: start <= column && column < end ? "inside" : null });
  const row = ([variable, text, state]) =>
    h("tr", h("td", variable), h("td", state === null ? text : stateLink(state)));
  const opaque = values.filter(([, text]) => text === null).map(([variable]) => variable);
  return h(
    "section.frame",
    h("h3", `${verb} `, h("code", name), h("span.hint", h("a", { href }, `${file.split("/").pop()}:${line}`))),
    source &&
      h(
        "pre",
        timedLine(general, source, inside)
          .flat(Infinity)
          .map((each, index) => (index === 0 && typeof each === "string" ? each.trimStart() : each)),
      ),
    h("table.values.mono", values.filter(([, text]) => text !== null).map(row)),
    opaque.length > 0 &&
      h("p.muted.small", opaque.length < values.length ? "Also static: " : "Static: ", some(opaque, 6, String, ", ")),
    !values.length && h("p.muted.small", "No variable is static here."),
  );
}
