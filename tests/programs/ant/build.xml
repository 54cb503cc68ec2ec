<project default="all">
  <target name="all">
    <echo file="src/A.java">public class A { public static void main(String[] a) { System.out.println("ran"); } }</echo>
    <javac srcdir="src" destdir="out" includeantruntime="false"/>
    <parallel>
      <jar destfile="a.jar" basedir="out"/>
      <exec executable="echo" outputproperty="child"><arg value="child"/></exec>
    </parallel>
    <java classname="A" classpath="a.jar" outputproperty="inside"/>
    <echo file="out/result">${child} ${inside}</echo>
  </target>
</project>
