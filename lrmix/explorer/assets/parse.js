// The parse, one step at a time. A step shows the parser just before its move.

const END = 0,
  ERROR = 1; // the terminals
const TEXT_AROUND = 1500,
  MOST_STACK_ENTRIES = 40,
  MOST_TREE_NODES = 70,
  MILLISECONDS_PER_STEP = 450;

async function parsePane(element, keys) {
  const [P, A] = await Promise.all([part("parse"), part("states")]);
  if (!P) {
    const advice = h(
      "p.notice",
      "This page has no input. To watch a parse, run ",
      h("code", "lrmix explore"),
      " with ",
      h("code", "--input FILE"),
      ".",
    );
    show(element, h(".detail", G.leftOut.parse ? leftOut("parse", "The parse") : advice));
    return () => {};
  }
  // A place is a start, an end, and for an included text its number.
  const texts = [P, ...P.included].map(({ name, text }) => ({ name, characters: Array.from(text) })),
    last = P.steps.length - 1,
    errorSteps = Object.keys(P.errors).map(Number);
  const textOf = (start, end, number = 0) => texts[number].characters.slice(Math.max(start, 0), end).join("");
  const entries = P.entries.map(([state, symbol, token]) => ({ state, symbol, token }));
  P.entries.forEach(([, , , links], at) => {
    const [below, ...children] = links.map((link) => entries[link]);
    Object.assign(entries[at], { below, children });
  });
  // Where the parser has no lookahead, it stands after the last token that it has used up.
  let used = [0, 0];
  for (const step of P.steps) {
    step.place = step.token ?? used;
    if (!step.token) continue;
    const [start, end, number] = step.token,
      offset = step.verb === "discard" || (step.verb === "shift" && step.symbol !== ERROR) ? end : start;
    used = [offset, offset, number];
  }

  let current = 0,
    timer;
  function stop() {
    clearInterval(timer);
    timer = undefined;
    play.textContent = "Play";
  }
  const moveTo = (step) => nudge({ step: (current = Math.max(0, Math.min(step, last))) + 1 });
  const mover = (target) => () => {
    stop();
    moveTo(target());
  };
  function toggle() {
    if (timer) return stop();
    if (current === last) moveTo(0);
    play.textContent = "Pause";
    timer = setInterval(() => {
      if (route().pane === "parse") moveTo(current + 1);
      if (route().pane !== "parse" || current === last || current in P.errors) stop();
    }, MILLISECONDS_PER_STEP);
  }
  Object.assign(keys, {
    Home: mover(() => 0),
    ArrowLeft: mover(() => current - 1),
    ArrowRight: mover(() => current + 1),
    End: mover(() => last),
    p: toggle,
  });
  const button = (label, sign, key) => h("button", { "aria-label": label, title: label, onclick: keys[key] }, sign);
  const play = h("button.primary", { onclick: toggle }, "Play"),
    counter = h("span.muted.counter");
  const slider = h("input", {
    type: "range",
    min: 0,
    max: last,
    "aria-label": "Step",
    oninput: mover(() => +slider.value),
  });
  const toError = h(
    "button",
    { onclick: mover(() => errorSteps.find((step) => step > current) ?? errorSteps[0]) },
    warning("error"),
    " Go to the error",
  );
  const move = h(".move", { "aria-live": "polite" }),
    textName = h("span"),
    text = h("pre.input"),
    stack = h(".stack"),
    forest = h(".forest", { tabindex: 0 }),
    detail = h(".detail");
  show(
    element,
    h(
      ".columns.wide",
      h(
        ".panel",
        h(
          ".bar",
          button("First step", "«", "Home"),
          button("Step back", "‹", "ArrowLeft"),
          play,
          button("Step forward", "›", "ArrowRight"),
          button("Last step", "»", "End"),
          slider,
          counter,
          errorSteps.length > 0 && toError,
        ),
        h(
          ".detail.steps",
          P.isCut && leftOut("steps", "The rest of the parse"),
          move,
          section("Text", [textName, "; the box is the next token"], text),
          section("Stack", "each state, under the symbol that has led to it; this move pops the dashed ones", stack),
          section("The tree so far", "a tree for each symbol on the stack", forest),
        ),
      ),
      detail,
    ),
  );

  function stackOf(top, most) {
    const found = [];
    for (let entry = entries[top]; entry && found.length <= most; entry = entry.below) found.push(entry);
    return found;
  }

  /** The trees of a stack. The latest and the highest nodes come first, as long as there is room. */
  function trees(roots) {
    const open = new Set(),
      waiting = [...roots];
    for (const entry of waiting) {
      if (waiting.length + entry.children.length > MOST_TREE_NODES + roots.length) break;
      open.add(entry);
      waiting.push(...entry.children.slice().reverse());
    }
    function tree(entry) {
      // A long chain of only children says little, so it is drawn as its two ends.
      let end = entry,
        skipped = -1;
      while (end.children.length === 1 && end.children[0].children.length)
        [end, skipped] = [end.children[0], skipped + 1];
      const word = entry.token && textOf(...entry.token),
        name = nameOf(entry.symbol);
      const label = h(
        ".label",
        symbolLink(entry.symbol),
        word && `'${word}'` !== name && word !== name && h("span.word", word.slice(0, 24)),
      );
      if (skipped > 1) {
        if (open.has(entry)) for (const each of [end, ...end.children]) open.add(each);
        return h("li", label, h("ul", h("li", h(".label.muted", `${skipped} more`), h("ul", tree(end)))));
      }
      const children = open.has(entry) ? entry.children.map(tree) : h("li", h(".label.muted", "…"));
      return h("li", label, entry.children.length > 0 && h("ul", children));
    }
    return h("ul", roots.map(tree).reverse());
  }

  return (at) => {
    current = Math.min(within(at.step, Infinity) || 1, last + 1) - 1;
    const step = P.steps[current],
      error = P.errors[current],
      top = entries[step.stack],
      [start, end, number = 0] = step.place;
    slider.value = current;
    show(counter, `step ${(current + 1).toLocaleString("en")} of ${(last + 1).toLocaleString("en")}`);
    show(
      move,
      h(
        "p",
        "In ",
        stateLink(top.state),
        step.kinds ? [", on ", lookaheads([step.kinds])] : ", whatever comes next",
        ": ",
        h("strong", P.moves[step.move]),
        " ",
        step.isBranch && h("span.tag", "one of several stacks"),
      ),
      error &&
        h(
          ".notice.error",
          h("p", warning("error"), " ", h("strong", error.message)),
          error.expected.length > 0 && h("p", "Expected: ", lookaheads(error.expected, 40)),
        ),
    );

    const token = h(
      `mark.${step.token ? "" : "unread"}`,
      textOf(start, end, number).replaceAll("\n", "↵\n") || (step.kinds?.[0] === END ? "$end" : ""),
    );
    show(textName, texts[number].name);
    show(
      text,
      start > TEXT_AROUND && "…",
      h("span.muted", textOf(start - TEXT_AROUND, start, number)),
      token,
      textOf(end, end + TEXT_AROUND, number),
      end + TEXT_AROUND < texts[number].characters.length && "…",
    );
    reveal(text, token);

    const popped = step.verb === "reduce" ? G.rules[step.rule].rhs.length : +(step.verb === "pop");
    show(
      stack,
      stackOf(step.stack, MOST_STACK_ENTRIES)
        .map((entry, depth) =>
          depth === MOST_STACK_ENTRIES
            ? h("span.muted", "…")
            : h(
                `a.entry.mono.${depth < popped ? "popped" : ""}`,
                { href: address({ pane: "automaton", state: entry.state }) },
                h("span", entry.symbol === null ? "(start)" : nameOf(entry.symbol)),
                h("b", entry.state),
              ),
        )
        .reverse(),
    );
    const roots = stackOf(step.trees, MOST_STACK_ENTRIES).filter((entry) => entry.symbol !== null);
    show(
      forest,
      roots.length ? trees(roots) : !step.isBranch && h("span.muted", "The stack has no symbol yet."),
      step.isBranch && h("p.muted", "The trees grow when one stack is left."),
    );
    forest.scrollLeft = forest.scrollWidth;

    const fits = (verb, strings) =>
      !strings ||
      strings.some((string) =>
        [string]
          .flat()
          .every((kind, place) => kind === (verb === "shift" && step.symbol === ERROR ? ERROR : step.kinds?.[place])),
      );
    const isTaken = (verb, rule, strings) => verb === step.verb && rule === step.rule && fits(verb, strings);
    show(
      detail,
      h("h2", stateLink(top.state, `State ${top.state}`)),
      A ? [itemsView(A, top.state, 4), actionsView(A, top.state, 6, isTaken)] : leftOut("states", "The list of states"),
    );
  };
}
