/* The cursor lies in memory. */
#include <stdlib.h>
struct node { int key; struct node *next; };
struct queue { struct node *first; int size; };
void f(struct queue *q) {
  while (q->first) {
    struct node *n = q->first;
    q->first = n->next;
    free(n);
  }
}
