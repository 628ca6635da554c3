#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct node { struct node *next; };

int main(void) {
  int n = __VERIFIER_nondet_int();
  struct node *last = malloc(sizeof *last), *head = last;
  last->next = 0;
  for (int i = 0; i < n; i++) {
    struct node *fresh = malloc(sizeof *fresh);
    fresh->next = head;
    head = fresh;
  }
  last->next = head;
  for (struct node *at = head; at; at = at->next) {}
}
