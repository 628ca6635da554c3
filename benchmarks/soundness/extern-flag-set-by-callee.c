extern int ready;
void prepare(void);
int main(void) {
  ready = 0;
  prepare();
  while (!ready) {}
}
