/* An atomic operation writes like any other. */
void f(void) {
  for (int i = 0; i < 10; i++) __sync_val_compare_and_swap(&i, 5, 0);
}
