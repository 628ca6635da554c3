/* Ends, given that the tree has no cycle. */
struct tree { int key; struct tree *left, *right, *parent; };
struct tree *f(struct tree *t, int key) {
  while (t && t->key != key) t = key < t->key ? t->left : t->right;
  return t;
}
