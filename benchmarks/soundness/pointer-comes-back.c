void keep(int *);
int *give_back(void);
int main(void) {
  int x = 0;
  keep(&x);
  int *back = give_back();
  x = 1;
  *back = 0;
  while (x) {}
  while (back != &x) {}
}
