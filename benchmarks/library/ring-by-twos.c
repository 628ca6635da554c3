/* Two steps at a time may pass the head. */
struct node { int key; struct node *next; };
void f(struct node *head) {
  for (struct node *n = head->next; n != head;) n = n->next->next;
}
