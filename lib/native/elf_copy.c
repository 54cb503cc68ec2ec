#include "lib/native/elf_copy.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <unistd.h>

/* `count` items at a file offset, or NULL if they do not lie within the file. */
static void *items_at(const ElfCopy *copy, uint64_t offset, uint64_t count, size_t item_size) {
    bool fits = offset <= copy->size && count <= (copy->size - offset) / item_size;
    return fits ? copy->data + offset : NULL;
}

static const Elf64_Ehdr *header_of(const ElfCopy *copy) {
    return (const Elf64_Ehdr *)copy->data;
}

static const Elf64_Phdr *segments_of(const ElfCopy *copy) {
    return items_at(copy, header_of(copy)->e_phoff, header_of(copy)->e_phnum, sizeof(Elf64_Phdr));
}

/* A segment that is cut short would fault in the dynamic linker. */
static bool read_layout(ElfCopy *copy) {
    const Elf64_Ehdr *header = items_at(copy, 0, 1, sizeof *header);
    if (!header || memcmp(header->e_ident, ELFMAG, SELFMAG) != 0 || header->e_ident[EI_CLASS] != ELFCLASS64 ||
        header->e_machine != EM_X86_64 || !segments_of(copy))
        return false;
    for (const Elf64_Phdr *segment = segments_of(copy); segment < segments_of(copy) + header->e_phnum;
         segment++) {
        void *content = items_at(copy, segment->p_offset, segment->p_filesz, 1);
        if (!content)
            return false;
        if (segment->p_type == PT_DYNAMIC) {
            copy->dynamic = content;
            copy->dynamic_count = segment->p_filesz / sizeof(Elf64_Dyn);
        }
    }
    return copy->dynamic;
}

static bool fill(ElfCopy *copy, const char *path) {
    int original = open(path, O_RDONLY | O_CLOEXEC);
    if (original < 0)
        return false;
    ssize_t sent;
    while ((sent = sendfile(copy->descriptor, original, NULL, GB)) > 0 || (sent < 0 && errno == EINTR))
        copy->size += (size_t)MAX_OF(sent, 0);
    close(original);
    if (sent < 0 || copy->size == 0) {
        errno = sent < 0 && errno != EINVAL ? errno : ENOEXEC;
        return false;
    }
    void *data = mmap(NULL, copy->size, PROT_READ | PROT_WRITE, MAP_SHARED, copy->descriptor, 0);
    copy->data = data == MAP_FAILED ? NULL : data;
    return copy->data;
}

bool elf_copy_open(ElfCopy *copy, const char *path) {
    char name[128]; /* for /proc/PID/maps */
    snprintf(name, sizeof name, "%s", basename(path));
    *copy = (ElfCopy){.descriptor = memfd_create(name, MFD_CLOEXEC)};
    if (copy->descriptor < 0)
        return false;
    bool is_filled = fill(copy, path);
    if (is_filled && read_layout(copy))
        return true;
    int error = is_filled ? ENOEXEC : errno;
    elf_copy_close(copy);
    errno = error;
    return false;
}

void elf_copy_close(ElfCopy *copy) {
    if (copy->data)
        munmap(copy->data, copy->size);
    close(copy->descriptor);
}

Elf64_Dyn *elf_copy_entry(const ElfCopy *copy, Elf64_Sxword tag) {
    for (size_t i = 0; i < copy->dynamic_count && copy->dynamic[i].d_tag != DT_NULL; i++)
        if (copy->dynamic[i].d_tag == tag)
            return &copy->dynamic[i];
    return NULL;
}

uint64_t elf_copy_value(const ElfCopy *copy, Elf64_Sxword tag) {
    const Elf64_Dyn *entry = elf_copy_entry(copy, tag);
    return entry ? entry->d_un.d_val : 0;
}

static char *string_at(const ElfCopy *copy, uint64_t index) {
    uint64_t address = elf_copy_value(copy, DT_STRTAB) + index;
    for (unsigned i = 0; i < header_of(copy)->e_phnum; i++) {
        const Elf64_Phdr *segment = &segments_of(copy)[i];
        uint64_t offset = address - segment->p_vaddr;
        if (segment->p_type == PT_LOAD && offset < segment->p_filesz) {
            char *text = (char *)copy->data + segment->p_offset + offset;
            return memchr(text, '\0', segment->p_filesz - offset) ? text : NULL;
        }
    }
    return NULL;
}

char *elf_copy_string(const ElfCopy *copy, const Elf64_Dyn *entry) {
    return entry ? string_at(copy, entry->d_un.d_val) : NULL;
}

/* Only the section headers say how many there are. */
static Elf64_Sym *dynamic_symbols(const ElfCopy *copy, size_t *count) {
    const Elf64_Ehdr *header = header_of(copy);
    const Elf64_Shdr *sections = items_at(copy, header->e_shoff, header->e_shnum, sizeof *sections);
    *count = 0;
    for (unsigned i = 0; sections && i < header->e_shnum; i++) {
        size_t length = sections[i].sh_size / sizeof(Elf64_Sym);
        Elf64_Sym *symbols = items_at(copy, sections[i].sh_offset, length, sizeof *symbols);
        if (sections[i].sh_type == SHT_DYNSYM && symbols) {
            *count = length;
            return symbols;
        }
    }
    return NULL;
}

bool elf_copy_imports(const ElfCopy *copy, const char *prefix) {
    size_t count;
    const Elf64_Sym *symbols = dynamic_symbols(copy, &count);
    for (size_t i = 0; i < count; i++) {
        const char *name = symbols[i].st_shndx == SHN_UNDEF ? string_at(copy, symbols[i].st_name) : NULL;
        if (name && has_prefix(name, prefix))
            return true;
    }
    return false;
}

void elf_copy_bind_imports(ElfCopy *copy, void *(*find)(void *context, const char *name), void *context) {
    size_t count;
    Elf64_Sym *symbols = dynamic_symbols(copy, &count);
    for (Elf64_Sym *symbol = symbols; symbol < symbols + count; symbol++) {
        bool is_import = symbol->st_shndx == SHN_UNDEF && ELF64_ST_TYPE(symbol->st_info) != STT_TLS;
        const char *name = is_import ? string_at(copy, symbol->st_name) : NULL;
        void *address = name && *name ? find(context, name) : NULL;
        if (address) {
            symbol->st_shndx = SHN_ABS;
            symbol->st_value = (uintptr_t)address;
            symbol->st_other = STV_HIDDEN;
        }
    }
}

void elf_copy_weaken_unique_symbols(ElfCopy *copy) {
    size_t count;
    Elf64_Sym *symbols = dynamic_symbols(copy, &count);
    for (size_t i = 0; i < count; i++)
        if (ELF64_ST_BIND(symbols[i].st_info) == STB_GNU_UNIQUE)
            symbols[i].st_info = ELF64_ST_INFO(STB_WEAK, ELF64_ST_TYPE(symbols[i].st_info));
}
