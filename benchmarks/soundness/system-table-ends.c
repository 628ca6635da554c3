#include <pwd.h>
int main(void) {
  while (getpwent()) {}
}
