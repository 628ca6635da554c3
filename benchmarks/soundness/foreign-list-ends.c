struct node { struct node *next; } *first(void);
int main(void) {
  for (struct node *node = first(); node; node = node->next) {}
}
