/**
 * Starts Java programs as isolates, which share no objects, and passes messages between them.
 *
 * <p>The classes follow JSR 121, the Application Isolation API. Each isolate is one of mvm's tasks.
 */
package javax.isolate;
