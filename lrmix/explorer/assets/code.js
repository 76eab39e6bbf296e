// What the panes with code share: the choice of a program, and lines of Python.

const TIME_CLASSES = { dynamic: "dynamic", "partially static": "partial" };
const PYTHON_WORD =
  /('(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")|(#.*)|\b(and|as|break|class|continue|def|elif|else|except|for|from|if|import|in|is|lambda|nonlocal|not|or|raise|return|try|while)\b/g;

const programs = G.programs.filter((each, at) => G.programs.findIndex((other) => other.part === each.part) === at);
const programAt = (at) => programs.find((each) => each.part === at.code) ?? programs[0];
const programChoice = (options, onchange) =>
  choice(
    "Style",
    options.map((each) => [each.part, each.title]),
    onchange,
  );
for (const each of programs) each.title = `${each.style}, passes: ${each.passes}`;

/** A line of Python, with its keywords, strings and comment set apart. */
function python(text) {
  const parts = [];
  let end = 0;
  for (const found of text.matchAll(PYTHON_WORD)) {
    parts.push(
      text.slice(end, found.index),
      h(`span.${found[1] ? "string" : found[2] ? "comment" : "keyword"}`, found[0]),
    );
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
