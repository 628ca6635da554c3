// Uses the page of a scan as a reader would, and leaves what it has seen in a comment.
{
  const all = (selector) => [...document.querySelectorAll(selector)];
  const texts = (selector) => all(selector).map((element) => element.textContent);
  const enter = (id, value) => {
    Object.assign(document.getElementById(id), { value }).dispatchEvent(new Event("input"));
    return all("summary b").filter((name) => name.checkVisibility()).map((name) => name.textContent);
  };
  const seen = {
    title: document.title,
    injected: all("img, i, [src], [href]").length,
    counts: texts("#counts")[0],
    places: texts(".place"),
    marked: all("pre .loop").map((line) => line.dataset.line),
    source: texts("pre .loop")[1],
    notes: texts("mark"),
    searched: enter("search", "b.c"),
  };
  enter("search", "");
  seen.ofKind = enter("kind", "arguments");
  document.body.append(document.createComment(["", JSON.stringify(seen), ""].join("s" + "een")));
}
