/* Builds a list of its own as it walks. */
#include <stdlib.h>
struct node { struct node *next; int key; };
struct node *f(const struct node *p) {
  struct node *copy = 0, **last = &copy;
  for (; p && (*last = malloc(sizeof **last)); p = p->next) {
    **last = (struct node){0, p->key};
    last = &(*last)->next;
  }
  return copy;
}
