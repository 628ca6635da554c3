/* No caller can promise that a mix of both directions ends. */
struct item { int key; struct item *next, *prev; };
struct item *f(struct item *i, int key) {
  while (i && i->key != key) i = key < i->key ? i->prev : i->next;
  return i;
}
