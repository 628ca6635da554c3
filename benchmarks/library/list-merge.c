/* Each round takes a node from one of two lists. */
struct node { int key; struct node *next; };
struct node *f(struct node *a, struct node *b) {
  struct node head, *tail = &head;
  while (a && b) {
    if (a->key < b->key) tail->next = a, tail = a, a = a->next;
    else tail->next = b, tail = b, b = b->next;
  }
  tail->next = a ? a : b;
  return head.next;
}
