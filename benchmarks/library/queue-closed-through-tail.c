/* The tail of a queue is one of its nodes. */
struct node { struct node *next; };
struct queue { struct node *head, *tail; };
int f(struct queue *q) {
  int n = 0;
  q->tail->next = q->head;
  for (struct node *p = q->head; p; p = p->next) n++;
  return n;
}
