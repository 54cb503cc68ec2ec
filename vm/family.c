#include "vm/family.h"

void family_report(Account *account, FamilyResource resource, uint64_t use) {
    if (!account->parent) {
        atomic_store_explicit(&account->own[resource], (int64_t)use, memory_order_relaxed);
        return;
    }
    int64_t change = (int64_t)use - atomic_exchange(&account->own[resource], (int64_t)use);
    for (Account *ancestor = account->parent; ancestor; ancestor = ancestor->parent)
        ancestor->of_descendants[resource] += change;
}

int64_t family_room(const Account *account, FamilyResource resource) {
    int64_t room = INT64_MAX;
    for (const Account *member = family_exists(account) ? account : NULL; member; member = member->parent) {
        int64_t limit = (int64_t)MIN_OF(member->limits[resource], INT64_MAX);
        if (limit)
            room = MIN_OF(room, limit - member->own[resource] - member->of_descendants[resource]);
    }
    return room;
}

static const Account *root_of(const Account *account) {
    while (account->parent)
        account = account->parent;
    return account;
}

bool family_includes(const Account *account, const Account *other) {
    return root_of(account) == root_of(other);
}
