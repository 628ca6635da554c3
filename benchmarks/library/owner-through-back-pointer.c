/* A node's list is the list that it is in. */
struct list { int count; struct node *first; };
struct node { struct list *list; };
void f(struct list *l) {
  while (l->count > 0) l->count--, l->first->list->count++;
}
