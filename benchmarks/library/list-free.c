/* Ends, given that the list does. */
#include <stdlib.h>
struct node { int key; struct node *next; };
void f(struct node *n) {
  while (n) {
    struct node *rest = n->next;
    free(n);
    n = rest;
  }
}
