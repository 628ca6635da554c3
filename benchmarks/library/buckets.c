/* An array of lists. */
struct node { int key; struct node *next; };
struct table { struct node **buckets; unsigned size; };
unsigned f(const struct table *t) {
  unsigned count = 0;
  for (unsigned b = 0; b < t->size; b++)
    for (struct node *n = t->buckets[b]; n; n = n->next) count++;
  return count;
}
