/* Unlinks with a pointer that trails the cursor. */
#include <stdlib.h>
struct node { int key; struct node *next; };
struct node *f(struct node *head, int key) {
  struct node *before = 0, *n = head;
  while (n) {
    struct node *rest = n->next;
    if (n->key != key) before = n;
    else if (before) before->next = rest, free(n);
    else head = rest, free(n);
    n = rest;
  }
  return head;
}
