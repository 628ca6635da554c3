/* A hook for memory leaves the nodes that are still in use alone. */
struct node { struct node *next; };
struct heap { void (*free)(void *, void *); void *context; struct node *first; };
void f(struct heap *h) {
  while (h->first) {
    struct node *first = h->first;
    h->first = first->next;
    h->free(h, first);
  }
}
