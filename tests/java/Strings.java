import static support.Report.*;

import java.nio.charset.*;
import java.util.*;

/** String operations in both encodings, on strings that are short, and that span several arraylets. */
public class Strings {
    static String sample(int length, char last) {
        StringBuilder text = new StringBuilder();
        for (int i = 1; i < length; i++) text.append((char) ('a' + i * 7 % 23));
        return text.append(last).toString();
    }

    static long operations(String text) {
        String same = new String(text.toCharArray()), shorter = text.substring(0, text.length() - 1), tail = text.substring(text.length() * 7 / 8);
        long checksum = 0;
        for (int value : new int[] {text.hashCode(), text.equals(same) ? 1 : 0, text.equals(shorter + "?") ? 1 : 0, text.compareTo(shorter),
                text.compareTo(shorter + "\u00ff"), (shorter + "\u4e00").compareTo(text), text.indexOf(text.charAt(text.length() - 1)),
                text.indexOf('\u0161'), text.indexOf(tail), text.indexOf("ho", text.length() / 2), text.lastIndexOf('h'), text.indexOf(""),
                text.endsWith(tail) ? 1 : 0, text.toUpperCase(Locale.ROOT).hashCode(), text.replace('h', '\u20ac').hashCode(),
                new StringBuilder(text).reverse().insert(1, tail).toString().hashCode(), text.compareToIgnoreCase(same)})
            checksum = mix(checksum, value);
        for (Charset charset : List.of(StandardCharsets.UTF_8, StandardCharsets.ISO_8859_1, StandardCharsets.US_ASCII, StandardCharsets.UTF_16LE)) {
            byte[] bytes = text.getBytes(charset);
            checksum = mix(checksum, Arrays.hashCode(bytes) + new String(bytes, charset).hashCode() + charset.decode(charset.encode(text)).hashCode());
        }
        return checksum;
    }

    public static void main(String[] args) {
        for (int length : new int[] {1, 7, 16, 33, 65, 2049, 4097, 6001})
            show("length", length, operations(sample(length, 'z')), operations(sample(length, '\u00e9')), operations(sample(length, '\u20ac')));
        long checksum = 0;
        for (int i = 0; i < 400; i++) checksum = mix(checksum, operations(sample(1 + i % 70, "z\u00e9\u20ac".charAt(i % 3))));
        show("hot", checksum);

        String literal = "nul \0, pair \ud83d\ude00, lone \udc00", fresh = new String(new char[] {'n', 'e', 'w', '!'});
        show("modified UTF-8", literal.length(), literal.hashCode(), literal.codePointCount(0, literal.length()));
        show("interning", new String(literal).intern() == literal, fresh.intern() == fresh, "new!" == fresh, "true" == Boolean.toString(true),
            sample(5000, '\u20ac').intern() == sample(5000, '\u20ac').intern(), Strings.class.getName() == "Strings");
        show("other charsets", "\u65e5\u672c".getBytes(Charset.forName("Shift_JIS")), "\u20ac".getBytes(Charset.forName("windows-1252")));
        attempt("out of range", () -> literal.charAt(99));
        attempt("out of range, Latin-1", () -> fresh.charAt(-1));
    }
}
