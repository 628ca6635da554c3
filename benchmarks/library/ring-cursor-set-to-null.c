/* Null is not the head of the ring. */
struct node { struct node *next; };
void f(struct node *head, int drop) {
  for (struct node *p = head->next; p != head;) p = drop ? 0 : p->next;
}
