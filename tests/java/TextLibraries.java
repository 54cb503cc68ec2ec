// slow-tiers: stress compiler
import static support.Report.*;

import java.io.*;
import java.text.*;
import java.time.*;
import java.time.format.*;
import java.util.*;
import java.util.logging.*;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.xpath.XPathFactory;

/** Parts of the library that lean on services, resource bundles and caller-sensitive methods. */
public class TextLibraries {
    public static void main(String[] args) throws Exception {
        for (String name : List.of("java.version", "java.specification.version", "java.class.version", "java.vm.specification.version", "java.home", "os.arch",
                "file.encoding", "native.encoding", "sun.jnu.encoding", "user.name", "user.language", "sun.arch.data.model", "sun.java.command", "sun.boot.library.path"))
            show(name, System.getProperty(name));
        show("version", Runtime.version().feature(), System.getProperty("java.vm.name") != null, System.console());
        show("formats", String.format(Locale.GERMANY, "%,.2f %08x %tB", 1234567.891, 255, new GregorianCalendar(2020, 2, 1)),
            NumberFormat.getCurrencyInstance(Locale.JAPAN).format(1234), MessageFormat.format("{0,choice,1#one|1<many}", 2));
        ZonedDateTime time = Instant.ofEpochSecond(1_600_000_000).atZone(ZoneId.of("America/Sao_Paulo"));
        show("time", DateTimeFormatter.ofLocalizedDate(FormatStyle.FULL).withLocale(Locale.FRANCE).format(time), time.getOffset(),
            Duration.between(Instant.now(), Instant.ofEpochMilli(System.currentTimeMillis())).abs().toMinutes());
        show("text", Collator.getInstance(Locale.FRENCH).compare("\u00e9a", "eb"), Normalizer.normalize("\u00e9", Normalizer.Form.NFD).length(),
            Character.getName(0x20AC), "a1b22c333".replaceAll("(?<=\\p{L})\\d+", "<$0>"), new Scanner("7 x").nextInt());
        var document = DocumentBuilderFactory.newInstance().newDocumentBuilder().parse(new ByteArrayInputStream("<a><b n='2'/><b n='3'/></a>".getBytes()));
        show("XML", XPathFactory.newInstance().newXPath().evaluate("sum(//b/@n)", document));
        Logger logger = Logger.getLogger("test");
        logger.setFilter(record -> {
            show("logged from", record.getSourceClassName(), record.getSourceMethodName());
            return false;
        });
        logger.info("message");
    }
}
