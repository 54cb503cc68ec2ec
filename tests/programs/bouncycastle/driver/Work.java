import java.security.*;
import java.util.HexFormat;
import org.bouncycastle.crypto.generators.SCrypt;
import org.bouncycastle.jce.provider.BouncyCastleProvider;

public class Work {
    public static void main(String[] args) throws Exception {
        Security.addProvider(new BouncyCastleProvider());
        byte[] key = SCrypt.generate("password".getBytes(), "salt".getBytes(), 4096, 8, 1, 20_000);
        for (String name : new String[] {"BLAKE2B-256", "WHIRLPOOL", "TIGER", "SKEIN-512-256"})
            System.out.println(HexFormat.of().formatHex(MessageDigest.getInstance(name, "BC").digest(key)));
        for (String[] names : new String[][] {{"RSA", "SHA256withRSA"}, {"EC", "SHA256withECDSA"}, {"Ed25519", "Ed25519"}}) {
            KeyPair pair = KeyPairGenerator.getInstance(names[0], "BC").generateKeyPair();
            Signature signature = Signature.getInstance(names[1], "BC");
            signature.initSign(pair.getPrivate());
            signature.update(key);
            byte[] signed = signature.sign();
            signature.initVerify(pair.getPublic());
            signature.update(key);
            System.out.println(names[1] + " " + signature.verify(signed));
        }
    }
}
