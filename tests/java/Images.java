// options: -Djava.awt.headless=true
// slow-tiers: stress compiler
import static support.Report.*;

import java.awt.*;
import java.awt.color.ColorSpace;
import java.awt.image.*;
import java.io.*;
import java.util.Arrays;
import javax.imageio.ImageIO;

/** The JDK's native libraries for drawing, fonts, colour and JPEG, which hold arrays in critical sections. */
public class Images {
    static int checksum(BufferedImage image) {
        return Arrays.hashCode(image.getRGB(0, 0, image.getWidth(), image.getHeight(), null, 0, image.getWidth()));
    }

    public static void main(String[] args) throws Exception {
        BufferedImage image = new BufferedImage(120, 80, BufferedImage.TYPE_INT_RGB);
        Graphics2D graphics = image.createGraphics();
        graphics.setPaint(new GradientPaint(0, 0, Color.BLUE, 120, 80, Color.ORANGE));
        graphics.fillRect(0, 0, 120, 80);
        graphics.setColor(Color.WHITE);
        graphics.drawLine(0, 79, 119, 0);
        graphics.setRenderingHint(RenderingHints.KEY_ANTIALIASING, RenderingHints.VALUE_ANTIALIAS_ON);
        graphics.fillOval(10, 10, 40, 30);
        graphics.copyArea(10, 10, 40, 30, 15, 20);
        show("shapes", checksum(image));
        graphics.setFont(new Font("DejaVu Sans", Font.PLAIN, 18));
        graphics.drawString("Caf\u00e9", 60, 60);
        show("text", checksum(image), graphics.getFontMetrics().stringWidth("Caf\u00e9"));
        show("blurred", checksum(new ConvolveOp(new Kernel(2, 2, new float[] {0.25f, 0.25f, 0.25f, 0.25f})).filter(image, null)));
        show("grey", checksum(new ColorConvertOp(ColorSpace.getInstance(ColorSpace.CS_GRAY), null).filter(image, null)));
        for (String format : new String[] {"png", "jpeg"}) {
            ByteArrayOutputStream bytes = new ByteArrayOutputStream();
            ImageIO.write(image, format, bytes);
            show(format, bytes.size(), checksum(ImageIO.read(new ByteArrayInputStream(bytes.toByteArray()))));
        }
    }
}
