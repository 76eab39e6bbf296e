// The automaton: its conflicts first, and then one state at a time.

const LONGEST_BEFORE_DOT = 26;
const GRAPH_HINT = "a box is a state, with the symbol that leads to it; a dashed arrow is a goto";

async function automatonPane(element) {
  const A = await part("states"),
    list = longList("States", 28),
    detail = h(".detail");
  if (!A) {
    show(element, h(".detail", leftOut("states", "The list of states"), G.conflicts.length > 0 && allConflicts()));
    return () => {};
  }
  const others = statesWhere(A, () => true).filter((state) => !inConflict.has(state));
  const order = [...(inConflict.size ? [undefined] : []), ...[...inConflict].sort((a, b) => a - b), ...others];
  show(element, h(".columns.narrow", h(".panel.short", list.box), detail));

  return (at) => {
    const chosen = at.state ?? order[0];
    function render(index) {
      const state = order[index],
        link = { href: address({ pane: "automaton", state }), "aria-current": state === chosen };
      if (state === undefined) return h("a.row", link, h("span.gutter", warning()), h("strong", "All conflicts"));
      const [rule, dot] = A.states[state].kernel[0],
        text = ruleText(rule, dot);
      // The dot must stay in sight, however long the names before it are.
      const isLong = dot > 0 && text.lastIndexOf(" •") > LONGEST_BEFORE_DOT;
      const shown = isLong
        ? `… ${rightSide(rule, dot, nameOf, "•")
            .slice(2 * dot - 2)
            .join("")}`
        : text;
      return h(
        "a.row.mono",
        { ...link, title: text },
        h("span.gutter", state),
        inConflict.has(state) && [warning(), " "],
        shown,
      );
    }
    list.update(order.length, render, order.indexOf(chosen));
    show(detail, chosen === undefined ? allConflicts() : stateDetail(A, chosen)).scrollTop = 0;
    const drawing = detail.querySelector(".drawing"),
      node = drawing?.querySelector(".chosen").getBBox();
    if (node) drawing.scrollLeft = node.x + (node.width - drawing.clientWidth) / 2;
  };
}

function allConflicts() {
  const [shiftReduce, reduceReduce] = G.conflictCounts;
  return [
    h("h2", "Conflicts", h("span.hint", `${shiftReduce} shift/reduce, ${reduceReduce} reduce/reduce`)),
    h(
      "p",
      "In a conflict, a state has more than one action for the next token. ",
      G.verdict && `${G.verdict[0].toUpperCase()}${G.verdict.slice(1)}.`,
    ),
    some(G.conflicts, 30, conflictCard, ""),
  ];
}

function conflictCard({ kind, states, lookaheads: strings, isAmbiguous, isSettled, advice, options }) {
  const shared = isAmbiguous ? options[0].example : null;
  const optionView = ({ item: [rule, dot], example, derivation }, index) =>
    h(
      ".option",
      h(
        "",
        h("strong", dot < G.rules[rule].rhs.length ? "Shift" : "Reduce"),
        " in ",
        ruleLink(rule),
        " ",
        index === 0 && isSettled && h("span.tag", "chosen"),
      ),
      ruleView(rule, dot),
      example === null && h("p.muted", "No input was found that has this lookahead here."),
      example !== null && example !== shared && h("", h("span.muted", "Example "), h("span.mono", example)),
      derivation && h("pre", { title: "The derivation: a symbol in brackets is derived below" }, derivation.join("\n")),
    );
  return h(
    "article.conflict",
    h(
      "h3",
      warning(),
      ` ${kind} conflict on `,
      lookaheads(strings, 6),
      ` in state${states.length > 1 ? "s" : ""} `,
      some(states, 6, (state) => stateLink(state, state), ", "),
    ),
    shared !== null && h("p", "The grammar is ambiguous. This input has two parses: ", h("code", shared)),
    h(".options", options.map(optionView)),
    advice && h("p.advice", advice),
  );
}

function stateDetail(A, number) {
  const { symbol } = A.states[number],
    isSmall = G.stateCount <= SMALL_AUTOMATON;
  const elsewhere = (pane, text) => h("a.button", { href: address({ pane, state: number }) }, text);
  return [
    h(
      ".headline",
      h(
        "h2",
        `State ${number}`,
        h("span.hint", symbol === null ? "where a parse starts" : ["after ", symbolLink(symbol)]),
      ),
      h("", elsewhere("residual", "Its code"), " ", elsewhere("compare", "Direct and CPS")),
    ),
    G.conflicts.filter((conflict) => conflict.states.includes(number)).map(conflictCard),
    h(".pair", itemsView(A, number), actionsView(A, number)),
    section(
      isSmall ? "The whole automaton" : "Neighbours",
      GRAPH_HINT,
      (isSmall ? wholeGraph : neighbourGraph)(A, number),
    ),
  ];
}

/** The first few rows of a table and any that is current, with a button for the rest. */
function someRows(rows, most, noun) {
  const shown = rows.filter((row, at) => at < most || row.hasAttribute("aria-current")),
    body = h("tbody");
  if (rows.length - shown.length < 3) return show(body, rows);
  const onclick = () => show(body, rows).children[most].querySelector("a").focus();
  return show(
    body,
    shown,
    h("tr", h("td", { colspan: 3 }, h("button.more", { onclick }, `${rows.length - shown.length} more ${noun}`))),
  );
}

function itemsView(A, number, most = 8) {
  const { kernel, closure } = A.states[number];
  const predicted = A.lists[closure].flatMap(([lhs, set]) => rulesOf[lhs].map((rule) => [rule, 0, set]));
  const row =
    (sign) =>
    ([rule, dot, set]) =>
      h(
        "tr",
        h("td.gutter.mono", sign, ruleLink(rule, rule)),
        h("td", ruleView(rule, dot)),
        h("td", set !== null && lookaheads(A.sets[set], 3)),
      );
  return section(
    "Items",
    `the dot shows how far a rule is read${predicted.length ? "; closure adds those with +" : ""}`,
    h(
      "table",
      h("thead", h("tr", h("th.gutter", "rule"), h("th", "item"), h("th", "lookaheads"))),
      h("tbody", kernel.map(row(""))),
      someRows(predicted.map(row("+ ")), most, "from closure"),
    ),
  );
}

/** `isTaken(verb, rule, strings)` says which action to mark. The default has no strings. */
function actionsView(A, number, most = 8, isTaken = () => false) {
  const targets = new Map(successors(A, number).map((state) => [A.states[state].symbol, state]));
  const row = (on, what, isMarked) => h("tr", { "aria-current": isMarked }, h("td", on), h("td", what));
  const shifts = new Map(),
    others = [];
  for (const [set, verb, rule, lostBy] of A.states[number].actions) {
    const strings = A.sets[set],
      on = strings ? lookaheads(strings, 4) : h("span.muted", "by\u00a0default");
    const what =
      verb === "reduce"
        ? ["reduce by ", ruleLink(rule), " (", symbolLink(G.rules[rule].lhs), ")"]
        : verb === "error"
          ? "error, by %nonassoc"
          : verb;
    const reason = h("div.muted", lostBy === "conflict" ? [warning(), " in conflict"] : "ruled out by precedence");
    const isMarked = isTaken(verb, rule, strings) && !others.some((each) => each.hasAttribute("aria-current"));
    if (verb !== "shift" || lostBy) others.push(row(on, lostBy ? [h("s", what), reason] : what, isMarked));
    else
      for (const string of strings) shifts.set([string].flat()[0], [...(shifts.get([string].flat()[0]) ?? []), string]);
  }
  const shiftRows = [...shifts].map(([first, strings]) =>
    row(lookaheads(strings, 4), ["shift to ", stateLink(targets.get(first))], isTaken("shift", null, strings)),
  );
  const gotoRows = [...targets]
    .filter(([symbol]) => !isTerminal(symbol))
    .map(([symbol, state]) => row(symbolLink(symbol), ["go to ", stateLink(state)], false));
  return section(
    "Actions",
    "what the parser does here",
    h(
      "table",
      h("thead", h("tr", h("th", "on"), h("th", "action"))),
      someRows(shiftRows, most, "shifts"),
      h("tbody", others),
      someRows(gotoRows, most / 2, "gotos"),
    ),
  );
}
