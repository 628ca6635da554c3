/* Unlinks from a ring while it walks. */
struct item { int key; struct item *next, *prev; };
void f(struct item *head, int key) {
  for (struct item *i = head->next, *rest; i != head; i = rest) {
    rest = i->next;
    if (i->key == key) i->prev->next = rest, rest->prev = i->prev;
  }
}
