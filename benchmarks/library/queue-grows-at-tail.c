/* Appends to the queue that it walks. */
#include <stdlib.h>
struct node { struct node *next; };
static struct node *head, *tail;
void start(struct node *n) { head = tail = n; }
void f(void) {
  for (struct node *p = head; p; p = p->next) {
    struct node *n = calloc(1, sizeof *n);
    if (!n) return;
    tail->next = n, tail = n;
  }
}
