// The general parser, marked by binding time.

const TIME_MEANINGS = {
  dynamic: "It is known only when the parser runs, so it stays in the residual code.",
  "partially static": "Its shape is known while specializing, and some of its parts only when the parser runs.",
  "static closure": "It is a function that is known while specializing, so calls of it are resolved then.",
  unfolded:
    "The specializer goes into this call. It leaves the dynamic part of the function’s body, or a call of a residual function if that is a memoization point.",
  static: "It is known from the grammar alone, so the specializer computes it and leaves no code for it.",
};

const legend = () =>
  h(".legend.mono", h("span.static", "static"), h("span.partial", "partially static"), h("span.dynamic", "dynamic"));

async function generalPane(element) {
  const bar = h(".bar"),
    source = h(".list.code", { tabindex: 0, role: "group", "aria-label": "Source" }),
    detail = h(".detail");
  show(element, h(".columns.wide", h(".panel", bar, source), detail));
  const styles = programs.filter((each, at) => programs.findIndex((other) => other.general === each.general) === at);
  let shown;

  return async (at) => {
    const program = programAt(at),
      general = await part(program.general),
      names = Object.keys(general?.files ?? {});
    const file = names.includes(at.file) ? at.file : names[0];
    if (shown !== `${program.general} ${file}`) {
      shown = `${program.general} ${file}`;
      const [style, styleSelect] = choice(
        "Style",
        styles.map((each) => [each.part, each.style]),
        (code) => go({ code, file: null, line: null, column: null }),
      );
      const [files, fileSelect] = choice(
        "File",
        names.map((name) => [name, name.replace("general_parsers/", "")]),
        (name) => go({ file: name, line: null, column: null }),
      );
      [styleSelect.value, fileSelect.value] = [styles.find((each) => each.general === program.general).part, file];
      show(bar, style, general && [files, legend()]);
      show(
        source,
        h(
          ".rows",
          general?.files[file].map((line, index) =>
            h(
              ".row.mono",
              h("span.gutter", index + 1),
              timedLine(general, line, (mark, column, text) => ({
                tag: "a",
                "data-mark": mark,
                "data-column": column,
                tabindex: general.marks[mark][1] === "dynamic" && /\w/.test(text) ? 0 : -1,
                href: address({ pane: "general", code: at.code, file, line: index + 1, column }),
              })),
              line.note && h("span.note", `← ${line.note}`),
            ),
          ),
        ),
      );
      source.scrollTop = 0;
      if (!at.line) reveal(source, source.querySelector("a.dynamic"));
    }
    for (const old of source.querySelectorAll("[aria-current]")) old.removeAttribute("aria-current");
    const row = source.firstChild.children[at.line - 1];
    const piece = [...(row?.querySelectorAll("a") ?? [])].findLast((each) => each.dataset.column <= at.column);
    for (const each of [row, piece]) each?.setAttribute("aria-current", true);
    reveal(source, row);
    if (!general) show(detail, leftOut(program.general, "This general parser"));
    else
      show(
        detail,
        piece ? markDetail(general.marks[piece.dataset.mark]) : bindingTimes(),
        row && (await descendants(program, at, file)),
      );
  };
}

const bindingTimes = () => [
  h("h2", "Binding times"),
  h("p", "Choose an expression to see its binding time, and why it is dynamic."),
  ["static", "partially static", "dynamic"].map((time) =>
    section(h(`span.mono.${TIME_CLASSES[time] ?? "static"}`, time), null, TIME_MEANINGS[time]),
  ),
  h("p.muted", "Grey code only ever runs on static values, or not at all, so it is not analysed."),
];

function markDetail([text, time, reasons, varies]) {
  const step = (reason) =>
    h(
      "li",
      reason.split("`").map((words, at) => (at % 2 ? h("code", words) : words)),
    );
  return [
    h(
      "h2",
      h(`span.mono.${TIME_CLASSES[time] ?? "static"}`, text),
      h("span.hint", `is ${time === "static closure" ? "a " : ""}${time}`),
    ),
    h("p", TIME_MEANINGS[time], varies && " In other calls of its function, more of it is static."),
    reasons.length > 0 &&
      section("Why", "each step leads to the next, down to a first cause", h("ol.reasons", reasons.map(step))),
  ];
}

/** The residual lines that come from a line of the general parser. */
async function descendants(program, at, file) {
  const R = await part(program.part);
  if (!R) return null;
  const isHere = (frame) =>
    frame !== null &&
    ((R.places[R.frames[frame][0]][0] === file && R.places[R.frames[frame][0]][1] === at.line) ||
      isHere(R.frames[frame][2]));
  const lines = R.origins.flatMap((list, index) => (R.lists[list].some(([frame]) => isHere(frame)) ? [index + 1] : []));
  const chip = (line) => h("a.chip", { href: address({ pane: "residual", code: at.code, line }) }, line);
  return section(
    `What is left of line ${at.line}`,
    "lines of the residual code",
    orNone(lines, () => some(lines, 30, chip)),
  );
}
