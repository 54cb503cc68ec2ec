// options: --add-exports java.base/sun.security.tools.keytool=ALL-UNNAMED --add-exports java.base/sun.security.x509=ALL-UNNAMED
// slow-tiers: stress compiler
import static support.Report.*;

import java.math.BigInteger;
import java.net.*;
import java.security.*;
import java.security.cert.Certificate;
import java.util.*;
import javax.crypto.*;
import javax.crypto.spec.*;
import javax.net.ssl.*;
import sun.security.tools.keytool.CertAndKeyGen;
import sun.security.x509.X500Name;

/** Digests, ciphers and big numbers, then TLS on the loopback interface with a key made on the spot. */
public class Cryptography {
    static void algorithms() throws Exception {
        byte[] data = new byte[20_000];
        new Random(1).nextBytes(data);
        for (String name : List.of("MD5", "SHA-1", "SHA-256", "SHA-512", "SHA3-256"))
            show(name, HexFormat.of().formatHex(MessageDigest.getInstance(name).digest(data)));
        Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
        cipher.init(Cipher.ENCRYPT_MODE, new SecretKeySpec(data, 0, 32, "AES"), new GCMParameterSpec(128, data, 32, 12));
        show("AES", Base64.getEncoder().encodeToString(cipher.doFinal(data)).hashCode());
        BigInteger big = new BigInteger(1, data, 0, 100);
        show("big numbers", big.modPow(big, big.shiftLeft(3).setBit(0)).hashCode(), big.pow(40).divide(big.sqrt()).toString().hashCode());
    }

    static SSLContext selfSigned() throws Exception {
        CertAndKeyGen generator = new CertAndKeyGen("EC", "SHA256withECDSA");
        generator.generate(256);
        KeyStore store = KeyStore.getInstance("JKS");
        store.load(null, null);
        store.setKeyEntry("key", generator.getPrivateKey(), new char[0], new Certificate[] {generator.getSelfCertificate(new X500Name("CN=localhost"), 3600)});
        KeyManagerFactory keys = KeyManagerFactory.getInstance("SunX509");
        keys.init(store, new char[0]);
        TrustManagerFactory trust = TrustManagerFactory.getInstance("SunX509");
        trust.init(store);
        SSLContext context = SSLContext.getInstance("TLS");
        context.init(keys.getKeyManagers(), trust.getTrustManagers(), null);
        return context;
    }

    public static void main(String[] args) throws Exception {
        algorithms();
        SSLContext context = selfSigned();
        try (ServerSocket server = context.getServerSocketFactory().createServerSocket(0, 1, InetAddress.getLoopbackAddress());
                SSLSocket client = (SSLSocket) context.getSocketFactory().createSocket(server.getInetAddress(), server.getLocalPort())) {
            start("server", () -> { try (Socket peer = server.accept()) { peer.getOutputStream().write(new byte[40_000]); } });
            show("TLS", client.getInputStream().readAllBytes().length, client.getSession().getProtocol(), client.getSession().getPeerPrincipal());
        }
    }
}
