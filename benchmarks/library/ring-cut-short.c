/* The node before the head is one of the ring. */
struct node { struct node *next, *prev; };
void f(struct node *head) {
  head->prev->next = head->next;
  for (struct node *p = head->next; p != head; p = p->next) {}
}
