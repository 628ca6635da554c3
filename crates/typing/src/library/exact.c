/* In the library context, `exact_f` is what both proofs and runs take the function `f` to do, in the C locale. */

int __haltiff_errno;
int *exact___errno_location(void) { return &__haltiff_errno; }

static int between(int c, int low, int high) { return c >= low && c <= high; }
int exact_isdigit(int c) { return between(c, '0', '9'); }
int exact_isupper(int c) { return between(c, 'A', 'Z') ? 0x100 : 0; }
int exact_islower(int c) { return between(c, 'a', 'z') ? 0x200 : 0; }
int exact_isalpha(int c) { return c >= 'A' && c <= 'Z' || c >= 'a' && c <= 'z' ? 0x400 : 0; }
int exact_isalnum(int c) { return c >= 'A' && c <= 'Z' || c >= 'a' && c <= 'z' || c >= '0' && c <= '9' ? 8 : 0; }
int exact_isxdigit(int c) { return c >= 'A' && c <= 'F' || c >= 'a' && c <= 'f' || c >= '0' && c <= '9' ? 0x1000 : 0; }
int exact_isspace(int c) { return c == ' ' || c >= '\t' && c <= '\r' ? 0x2000 : 0; }
int exact_isblank(int c) { return c == ' ' || c == '\t'; }
int exact_isprint(int c) { return between(c, ' ', '~') ? 0x4000 : 0; }
int exact_isgraph(int c) { return between(c, '!', '~') ? 0x8000 : 0; }
int exact_iscntrl(int c) { return c >= 0 && c < ' ' || c == 127 ? 2 : 0; }
int exact_ispunct(int c) { return between(c, '!', '~') && !exact_isalnum(c) ? 4 : 0; }
int exact_isascii(int c) { return between(c, 0, 127); }
