/* Moves each node to another list of the same structure. */
struct node { struct node *next; };
struct pool { struct node *used, *spare; };
void f(struct pool *pool) {
  while (pool->used) {
    struct node *n = pool->used;
    pool->used = n->next, n->next = pool->spare, pool->spare = n;
  }
}
