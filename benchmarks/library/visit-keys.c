/* The callback cannot reach the links. */
struct node { int key; struct node *next; };
void f(struct node *n, void (*visit)(int, void *), void *context) {
  for (; n; n = n->next) visit(n->key, context);
}
