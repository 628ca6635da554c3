/* Goes down in one loop and up in another. */
struct tree { int key; struct tree *left, *right, *parent; };
struct tree *f(struct tree *t) {
  if (t->right) {
    for (t = t->right; t->left;) t = t->left;
    return t;
  }
  while (t->parent && t == t->parent->right) t = t->parent;
  return t->parent;
}
