// Appended to a page by the test. It uses the page as a reader would, and leaves what it saw in a comment.
{
  const all = (selector) => [...document.querySelectorAll(selector)];
  const texts = (selector) => all(selector).map((element) => element.textContent);
  const fateAt = (point) => texts(".cell").find((title) => title.startsWith(`${point}:`))?.split(" ").at(-1);
  const enter = (field, value, event) => ((field.value = value), field.dispatchEvent(new Event(event)));
  const overflows = (card) => [...card.querySelectorAll("text")].some(
    (text) => text.getBBox().x + text.getBBox().width > card.querySelector("rect").getBBox().width);

  const seen = {
    title: document.title,
    injected: all("img, b").length,
    external: all("[src], [href]").length,
    comment: texts(".source span")[0],
    endless: all(".source .endless").map((line) => line.dataset.line),
    precondition: texts("dd")[0],
    fates: [...new Set(texts(".quotient .title").map((title) => title.split(" ").at(-1)))].sort(),
    hasRank: texts(".quotient .detail").some((line) => line.includes("rank")),
    hasTree: all(".tree .card").length >= 3,
    hasRun: all("table.run tr").length > 1,
    overflowing: all(".card").filter(overflows).length,
    cells: all(".cell").length,
  };
  enter(all(".controls input")[2], "1", "input");
  seen.withStep = ["x = 3, y = 1", "x = 1, y = 3"].map(fateAt);
  enter(all(".controls input")[2], "0", "input");
  seen.withoutStep = ["x = 3, y = 1", "x = 1, y = 3"].map(fateAt);
  enter(all(".controls input")[1], "0", "input");
  enter(all(".controls select")[1], "s", "change");
  seen.otherSlice = ["x = 3, s = 1", "x = 3, s = -1"].map(fateAt);
  document.body.append(document.createComment(["", JSON.stringify(seen), ""].join("s" + "een")));
}
