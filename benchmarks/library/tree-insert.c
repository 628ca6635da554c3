/* Walks by a pointer to the link. */
struct tree { int key; struct tree *left, *right, *parent; };
void f(struct tree **link, struct tree *leaf) {
  while (*link) link = leaf->key < (*link)->key ? &(*link)->left : &(*link)->right;
  *link = leaf;
}
