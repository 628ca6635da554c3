/* The counter lies in the node at hand. */
struct node { int key; struct node *next; };
void f(struct node *n) {
  for (; n; n = n->next)
    while (n->key > 0) n->key--;
}
