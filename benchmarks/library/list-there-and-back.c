/* Each direction has a promise of its own. */
struct item { int key; struct item *next, *prev; };
int f(struct item *i) {
  int sum = 0;
  while (i->next) i = i->next;
  for (; i; i = i->prev) sum ^= i->key;
  return sum;
}
