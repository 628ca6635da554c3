/* Calls itself with the node that it was given. */
struct tree { int key; struct tree *left, *right, *parent; };
int f(const struct tree *t) {
  return t && (t->key < 0 ? f(t) : f(t->left));
}
