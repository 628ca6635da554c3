/* A ring cannot also end. */
struct node { struct node *next; };
int f(struct node *head) {
  int n = 0;
  for (struct node *p = head->next; p != head; p = p->next) n++;
  for (struct node *p = head; p; p = p->next) n--;
  return n;
}
