/* Inserts ahead of its own walk. */
#include <stdlib.h>
struct node { int key; struct node *next; };
void f(struct node *n) {
  for (; n; n = n->next) {
    struct node *copy = malloc(sizeof *copy);
    copy->next = n->next;
    n->next = copy;
  }
}
