/* The last link of a queue lies in one of its nodes. */
#include <stdlib.h>
struct node { struct node *next; };
struct queue { struct node *head, **last; };
void f(struct queue *q) {
  for (struct node *p = q->head; p; p = p->next) {
    struct node *n = calloc(1, sizeof *n);
    if (!n) return;
    *q->last = n, q->last = &n->next;
  }
}
