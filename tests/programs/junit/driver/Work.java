import static org.junit.jupiter.api.Assertions.*;
import static org.mockito.Mockito.*;

import java.util.List;
import org.junit.jupiter.api.*;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.platform.engine.TestExecutionResult;
import org.junit.platform.engine.discovery.DiscoverySelectors;
import org.junit.platform.launcher.*;
import org.junit.platform.launcher.core.*;

@TestMethodOrder(MethodOrderer.MethodName.class)
public class Work {
    @Test void fails() { assertEquals(List.of(1), List.of(2)); }
    @Test @Timeout(1) void hangs() throws Exception { Thread.sleep(100_000); }
    @ParameterizedTest @CsvSource({"1, 1", "3, 9", "4, 15"}) void squares(int n, long square) { assertEquals(square, n * n); }

    @Test void mocks() {
        List<?> list = mock(List.class);
        when(list.size()).thenReturn(7);
        assertEquals(7, list.size());
        verify(list).size();
    }

    public static void main(String[] args) {
        var request = LauncherDiscoveryRequestBuilder.request().selectors(DiscoverySelectors.selectClass(Work.class)).build();
        LauncherFactory.create().execute(request, new TestExecutionListener() {
            @Override public void executionFinished(TestIdentifier test, TestExecutionResult result) {
                System.out.println(test.getDisplayName() + " " + result);
            }
        });
    }
}
