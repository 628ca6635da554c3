/* Frees as it returns. */
#include <stdlib.h>
struct tree { int key; struct tree *left, *right, *parent; };
void f(struct tree *t) {
  if (!t) return;
  f(t->left);
  f(t->right);
  free(t);
}
