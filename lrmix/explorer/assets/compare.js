// Direct style beside CPS.

async function comparePane(element, keys) {
  const sizes = longList("Sizes of the states", 28),
    total = h(".bar.totals"),
    body = h(".columns.three");
  const sides = ["direct", "cps"].map((style) => ({
    style,
    list: residualList(style),
    bar: h(".bar"),
    missing: h(""),
  }));
  const [passes, passesSelect] = choice(
    "Passes",
    [
      ["paper", "the paper’s"],
      ["all", "all"],
    ],
    (value) => go({ passes: value }),
  );
  const [order, orderSelect] = choice(
    "Order",
    [
      ["number", "by number"],
      ["size", "by size"],
    ],
    (value) => go({ order: value }),
  );
  show(
    element,
    show(
      body,
      h(".panel.short", h(".bar", passes, order), total, sizes.box),
      sides.map((side) => h(".panel", side.bar, side.missing, side.list.box)),
    ),
  );
  show(total, h("span.gutter", "state"), h("span.size", "direct"), h("span.size", "CPS"));
  keys.n = () => sides.forEach((side) => side.list.nextPiece());

  return async (at) => {
    [passesSelect.value, orderSelect.value] = [
      at.passes === "all" ? "all" : "paper",
      at.order === "size" ? "size" : "number",
    ];
    for (const side of sides) {
      const { part: name } = G.programs.find(
        (each) => each.isCompared && each.style === side.style && each.passes === passesSelect.value,
      );
      const R = await part(name),
        title = h("strong", side.style === "cps" ? "Continuation-passing style" : "Direct style");
      side.list.box.hidden = !R;
      side.sizes = Array.from({ length: G.stateCount }, () => ({ nodes: 0, isShared: false }));
      for (const [states, nodes] of R?.shares ?? []) {
        for (const size of states.map((state) => side.sizes[state])) {
          size.nodes += nodes;
          size.isShared ||= states.length > 1;
        }
      }
      if (R)
        side.list.update(
          R,
          programs.find((each) => each.part === name),
          at.state,
        );
      show(side.missing, !R && leftOut(name, "This residual code"));
      show(side.bar, title, R && [h("span.muted", count(R.size.nodes, "node")), piecesNote(side.list, at.state)]);
    }
    const states = sides[0].sizes.map((_, state) => state),
      sum = (state) => sides[0].sizes[state].nodes + sides[1].sizes[state].nodes;
    if (at.order === "size") states.sort((a, b) => sum(b) - sum(a));
    const largest = sides.flatMap((side) => side.sizes).reduce((most, size) => Math.max(most, size.nodes), 1);
    const cell = ({ nodes, isShared }) =>
      h(
        "span.size",
        {
          style: `--share: ${(100 * nodes) / largest}%`,
          title: isShared
            ? "It shares some of this code with other states"
            : !nodes && "No heading in the code names this state",
        },
        nodes ? nodes.toLocaleString("en") : "–",
        h("span.star", isShared && "*"),
      );
    const render = (index) =>
      h(
        "a.row.mono",
        { href: address({ ...at, state: states[index] }), "aria-current": states[index] === at.state },
        h("span.gutter", states[index]),
        sides.map((side) => cell(side.sizes[states[index]])),
      );
    sizes.update(sides.some((side) => !side.list.box.hidden) ? states.length : 0, render, states.indexOf(at.state));
  };
}
