/* Unlinks through the node before the cursor. */
#include <stdlib.h>
struct node { int key; struct node *next; };
void f(struct node *head, int key) {
  for (struct node *p = head; p->next;) {
    struct node *n = p->next;
    if (n->key == key) p->next = n->next, free(n);
    else p = n;
  }
}
