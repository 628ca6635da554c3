/* A folder has finitely many entries. */
#include <dirent.h>
unsigned f(const char *path) {
  unsigned count = 0;
  DIR *folder = opendir(path);
  for (struct dirent *entry; folder && (entry = readdir(folder));) count += entry->d_name[0] != '.';
  return count;
}
