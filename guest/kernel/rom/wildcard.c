/* File name patterns (psx-spx, "firstfile2"). */
#include "internal.h"

/* Compares at most `limit` characters. `?` stands for any one, and also for the end of the name, where it ends
 * the comparison: programs list files with a row of them. With `star`, `*` stands for all the rest. */
bool name_matches(const char *name, const char *pattern, int limit, bool star) {
    for (int i = 0; i < limit; i++) {
        if (star && pattern[i] == '*') return true;
        if (pattern[i] != '?' && pattern[i] != name[i]) return false;
        if (!name[i]) break;
    }
    return true;
}
