<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE result PUBLIC '+//IDN sosy-lab.org//DTD BenchExec result 3.0//EN' 'result-3.0.dtd'>
<result tool="Other &amp; Co" version="1.2" timelimit="900s">
  <columns><column title="status"/><column title="cputime"/></columns>
  <run name="../elsewhere/tasks/a.yml" properties="termination" expectedVerdict="true">
    <column title="cputime" value="12.5s"/>
    <column title="memory" value="250000000B"/>
    <column title="status" value="false(termination)"/>
    <column title="walltime" value="7.25s"/>
  </run>
  <run name="../elsewhere/tasks/b.yml" properties="termination">
    <column title="cputime" value="960s"/>
    <column title="status" value="TIMEOUT (true)"/>
  </run>
  <run name="../elsewhere/tasks/c.yml" properties="unreach-call"><column title="status" value="true"/></run>
  <run name="../elsewhere/other/c.yml" properties="termination"><column title="status" value="true"/></run>
  <run name="../elsewhere/tasks/c.yml" properties="termination"/>
</result>
