import java.io.File;
import javax.imageio.ImageIO;
import org.apache.pdfbox.pdmodel.*;
import org.apache.pdfbox.pdmodel.font.*;
import org.apache.pdfbox.rendering.PDFRenderer;
import org.apache.pdfbox.text.PDFTextStripper;

public class Work {
    public static void main(String[] args) throws Exception {
        try (PDDocument document = new PDDocument()) {
            PDFont font = PDType0Font.load(document, new File("/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf"));
            for (int number = 0; number < 5; number++) {
                document.addPage(new PDPage());
                try (PDPageContentStream page = new PDPageContentStream(document, document.getPage(number))) {
                    page.beginText();
                    page.setFont(font, 20);
                    page.newLineAtOffset(50, 700);
                    page.showText("Page \u2116 " + number);
                    page.endText();
                }
            }
            document.save("made.pdf");
        }
        try (PDDocument document = PDDocument.load(new File("made.pdf"))) {
            System.out.println(new PDFTextStripper().getText(document));
            ImageIO.write(new PDFRenderer(document).renderImage(2), "png", new File("out/page.png"));
        }
    }
}
