/* A pointer that is compared with a global's address may be that address. */
int count;
void f(int *p) {
  if (p == &count)
    while (count < 10) count++, *p = 0;
}
