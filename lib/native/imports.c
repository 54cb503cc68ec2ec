#include "lib/native/imports.h"

#include <dlfcn.h>
#include <link.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

typedef struct LoadedObject {
    struct link_map *map;
    AddressRange mapped, sealed; /* `sealed` is what the dynamic linker made read-only after relocation */
} LoadedObject;

static int note_segments(struct dl_phdr_info *info, size_t size UNUSED, void *data) {
    LoadedObject *object = data;
    if (info->dlpi_addr != object->map->l_addr)
        return 0;
    uintptr_t page_mask = ~((uintptr_t)getpagesize() - 1);
    object->mapped.start = UINTPTR_MAX;
    for (const Elf64_Phdr *segment = info->dlpi_phdr; segment < info->dlpi_phdr + info->dlpi_phnum;
         segment++) {
        uintptr_t start = info->dlpi_addr + segment->p_vaddr, end = start + segment->p_memsz;
        if (segment->p_type == PT_GNU_RELRO)
            object->sealed = (AddressRange){start & page_mask, end & page_mask};
        if (segment->p_type == PT_LOAD)
            object->mapped =
                (AddressRange){MIN_OF(object->mapped.start, start), MAX_OF(object->mapped.end, end)};
    }
    return 1;
}

static LoadedObject describe(void *handle) {
    LoadedObject object = {0};
    CHECK(dlinfo(handle, RTLD_DI_LINKMAP, &object.map) == 0);
    dl_iterate_phdr(note_segments, &object);
    return object;
}

static uintptr_t dynamic_value(const LoadedObject *object, Elf64_Sxword tag) {
    for (const Elf64_Dyn *entry = object->map->l_ld; entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == tag)
            return entry->d_un.d_val;
    return 0;
}

/* The dynamic linker relocates these entries only where the section is writable. */
static const void *dynamic_pointer(const LoadedObject *object, Elf64_Sxword tag) {
    uintptr_t value = dynamic_value(object, tag);
    return (const void *)(range_contains(object->mapped, (void *)value) ? value
                                                                        : object->map->l_addr + value);
}

static void rebind_table(const LoadedObject *object, Elf64_Sxword table, Elf64_Sxword size,
                         ImportChooser choose) {
    const Elf64_Sym *symbols = dynamic_pointer(object, DT_SYMTAB);
    const char *names = dynamic_pointer(object, DT_STRTAB);
    const Elf64_Rela *relocations = dynamic_pointer(object, table);
    bool is_all_data = !(dynamic_value(object, DT_FLAGS) & DF_TEXTREL); /* and so writable */
    for (size_t i = 0, count = dynamic_value(object, size) / sizeof *relocations; i < count; i++) {
        const Elf64_Sym *symbol = &symbols[ELF64_R_SYM(relocations[i].r_info)];
        unsigned type = ELF64_R_TYPE(relocations[i].r_info);
        bool is_address = type == R_X86_64_JUMP_SLOT || type == R_X86_64_GLOB_DAT ||
                          (type == R_X86_64_64 && relocations[i].r_addend == 0 && is_all_data);
        if (!is_address || symbol->st_shndx != SHN_UNDEF)
            continue;
        void *replacement = choose(names + symbol->st_name);
        if (replacement)
            *(void **)(object->map->l_addr + relocations[i].r_offset) = replacement;
    }
}

void *imports_choose(const Import *imports, size_t count, const char *name) {
    for (size_t i = 0; i < count; i++)
        if (strcmp(imports[i].name, name) == 0)
            return imports[i].replacement;
    return NULL;
}

/* The pages stay writable: sealing them again could fault a thread that rebinds the same library. */
void imports_rebind(void *handle, ImportChooser choose) {
    LoadedObject object = describe(handle);
    if (mprotect((void *)object.sealed.start, object.sealed.end - object.sealed.start,
                 PROT_READ | PROT_WRITE) != 0)
        return;
    rebind_table(&object, DT_JMPREL, DT_PLTRELSZ, choose);
    rebind_table(&object, DT_RELA, DT_RELASZ, choose);
}

AddressRange imports_mapped_range(void *handle) {
    return describe(handle).mapped;
}
