struct table { int count; int cells[]; };
extern struct table shared;

int main(void) {
  while (shared.cells[1] == 2) {}
  return 0;
}
