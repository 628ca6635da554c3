/* Unknown code may append to the tail that it is given. */
struct node { struct node *next; };
struct queue { struct node *head, *tail; };
void append(struct node *tail);
void f(struct queue *q) {
  for (struct node *p = q->head; p; p = p->next) append(q->tail);
}
