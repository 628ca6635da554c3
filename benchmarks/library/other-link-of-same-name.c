/* Each node is in two lists, and the second is no part of the promise. */
struct node { struct { struct node *next; } all, ready; };
void f(struct node *n) {
  for (; n; n = n->all.next) {
    n->ready.next = n;
    if (n->ready.next) for (;;) {}
  }
}
