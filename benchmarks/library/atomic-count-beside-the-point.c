/* The atomic updates touch no counter of the loop. */
struct shared { int users; };
void f(struct shared **all, int n) {
  for (int i = 0; i < n; i++)
    if (__atomic_sub_fetch(&all[i]->users, 1, __ATOMIC_SEQ_CST) < 0) __sync_fetch_and_add(&all[i]->users, 1);
}
