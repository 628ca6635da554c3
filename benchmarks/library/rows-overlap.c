/* Two elements may point into one array. */
void f(int **rows, int i, int j) {
  int *p = rows[i], *q = rows[j];
  while (p[1] < 10) p[1]++, q[0] = 0;
}
