package kernels;

import java.nio.charset.StandardCharsets;
import java.util.*;
import java.util.regex.*;

/** Building, scanning and searching strings. */
public class Text {
    private static String prose(int words) {
        Random random = new Random(1);
        StringBuilder text = new StringBuilder();
        for (int i = 0; i < words; i++) text.append(Integer.toString(random.nextInt(3000) * 997, 36)).append(i % 12 == 11 ? ".\n" : " ");
        return text.toString();
    }

    public static class Building implements Kernel {
        public long run() {
            StringBuilder json = new StringBuilder("[");
            long length = 0;
            for (int i = 0; i < 10_000; i++) {
                String name = "item-" + i + '/' + (i * 1_000_003L);
                length += name.length();
                json.append("{\"id\":").append(i).append(",\"name\":\"").append(name).append("\"},");
            }
            return length + json.toString().getBytes(StandardCharsets.UTF_8).length;
        }
    }

    public static class Words implements Kernel {
        final String text = prose(25_000);

        public long run() {
            Map<String, int[]> counts = new HashMap<>();
            for (int i = 0, start = 0; i < text.length(); i++) {
                if (Character.isLetterOrDigit(text.charAt(i))) continue;
                if (i > start) counts.computeIfAbsent(text.substring(start, i), word -> new int[1])[0]++;
                start = i + 1;
            }
            List<String> words = new ArrayList<>(counts.keySet());
            Collections.sort(words);
            return words.hashCode() + text.indexOf("zzzzz") + text.toUpperCase(Locale.ROOT).lastIndexOf('Q');
        }
    }

    public static class Regex implements Kernel {
        final String text = prose(5000);
        final Pattern pattern = Pattern.compile("([a-m]+\\d|\\d{2,}[n-z])\\w*[ .]");

        public long run() {
            long sum = 0;
            for (Matcher matcher = pattern.matcher(text); matcher.find(); ) sum += matcher.group(1).hashCode();
            return sum;
        }
    }
}
