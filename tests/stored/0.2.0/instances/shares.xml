<?xml version="1.0" encoding="UTF-8"?>
<instance>
  <info><dataset>vrpb-or</dataset><name>shares</name></info>
  <network>
    <nodes>
      <node id="0" type="0"><cx>12000</cx><cy>16000</cy></node>
      <node id="1" type="1"><cx>2847</cx><cy>6978</cy></node>
      <node id="2" type="1"><cx>23209</cx><cy>6391</cy></node>
      <node id="3" type="1"><cx>23216</cx><cy>29381</cy></node>
      <node id="4" type="1"><cx>14785</cx><cy>30412</cy></node>
      <node id="5" type="1"><cx>9030</cx><cy>20549</cy></node>
      <node id="6" type="2"><cx>6543</cx><cy>24611</cy></node>
      <node id="7" type="2"><cx>13933</cx><cy>20683</cy></node>
      <node id="8" type="2"><cx>22293</cx><cy>16124</cy></node>
    </nodes>
    <euclidean/>
    <decimals>15</decimals>
  </network>
  <fleet>
    <vehicle_profile type="0" number="2">
      <departure_node>0</departure_node><arrival_node>0</arrival_node>
      <capacity>1</capacity>
    </vehicle_profile>
  </fleet>
  <requests>
    <request id="1" node="1"><quantity>0.16666666666666666</quantity></request>
    <request id="2" node="2"><quantity>0.3333333333333333</quantity></request>
    <request id="3" node="3"><quantity>0.16666666666666666</quantity></request>
    <request id="4" node="4"><quantity>0.5</quantity></request>
    <request id="5" node="5"><quantity>0.3333333333333333</quantity></request>
    <request id="6" node="6"><quantity>0.16666666666666666</quantity></request>
    <request id="7" node="7"><quantity>0.6666666666666666</quantity></request>
    <request id="8" node="8"><quantity>0.3333333333333333</quantity></request>
  </requests>
</instance>
