#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct node { struct node *next; };

/* A search for a repeating state meets blocks that are younger than the state it compares with. */
int main(void) {
  int n = __VERIFIER_nondet_int();
  struct node *head = 0;
  for (int i = 0; i < n; i++) {
    struct node *added = malloc(sizeof *added);
    added->next = head;
    head = added;
  }
  while (head)
    head = head->next;
  return 0;
}
