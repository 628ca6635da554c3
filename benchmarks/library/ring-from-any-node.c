/* Ends, given that the ring leads back. */
struct node { int key; struct node *next; };
unsigned f(struct node *start) {
  unsigned count = 0;
  struct node *n = start;
  do count++; while ((n = n->next) != start);
  return count;
}
