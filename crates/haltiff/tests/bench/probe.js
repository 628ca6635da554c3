// Uses index.html as a reader would, and leaves what it saw in a comment.
addEventListener("load", () => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const visible = () => all("#tasks .name").filter((cell) => cell.offsetParent).map((cell) => cell.textContent);
  const sort = () => (all("#tasks button")[0].click(), visible());
  const enter = (id, value) => {
    Object.assign(document.getElementById(id), { value }).dispatchEvent(new Event("input"));
    return visible();
  };
  const seen = {
    title: document.title,
    injected: all("img, i, td b").length,
    external: all("[src], link").length + performance.getEntriesByType("resource").length,
    curves: all("#quantiles .curve").length,
    dots: all("#scatters circle").length,
    keys: all("#scores .key").map((key) => key.textContent),
    precondition: all(".precondition").at(-1).textContent,
    log: decodeURIComponent(all("#tasks a").at(-1).getAttribute("href")),
    atFirst: visible(),
    byName: sort(),
    reversed: sort(),
    searched: enter("search", "ONERROR"),
    suspect: (enter("search", ""), enter("concern", "wrong disagreement")),
  };
  document.body.append(document.createComment(`seen${JSON.stringify(seen)}seen`));
});
