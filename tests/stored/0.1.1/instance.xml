<?xml version="1.0" encoding="UTF-8"?>
<instance>
  <info><dataset>vrpb-or</dataset><name>instance</name></info>
  <network>
    <nodes>
      <node id="0" type="0"><cx>12000</cx><cy>16000</cy></node>
      <node id="1" type="1"><cx>21371</cx><cy>26876</cy></node>
      <node id="2" type="1"><cx>16003</cx><cy>7348</cy></node>
      <node id="3" type="1"><cx>16816</cx><cy>9676</cy></node>
      <node id="4" type="1"><cx>1233</cx><cy>30235</cy></node>
      <node id="5" type="1"><cx>8256</cx><cy>24869</cy></node>
      <node id="6" type="1"><cx>17637</cx><cy>29167</cy></node>
      <node id="7" type="1"><cx>21475</cx><cy>10854</cy></node>
      <node id="8" type="1"><cx>15803</cx><cy>3977</cy></node>
      <node id="9" type="2"><cx>16146</cx><cy>6907</cy></node>
      <node id="10" type="2"><cx>5001</cx><cy>7902</cy></node>
      <node id="11" type="2"><cx>3240</cx><cy>25375</cy></node>
      <node id="12" type="2"><cx>2840</cx><cy>9932</cy></node>
      <node id="13" type="2"><cx>67</cx><cy>31427</cy></node>
    </nodes>
    <euclidean/>
    <decimals>0</decimals>
  </network>
  <fleet>
    <vehicle_profile type="0" number="3">
      <departure_node>0</departure_node><arrival_node>0</arrival_node>
      <capacity>1300</capacity>
    </vehicle_profile>
  </fleet>
  <requests>
    <request id="1" node="1"><quantity>614</quantity></request>
    <request id="2" node="2"><quantity>336</quantity></request>
    <request id="3" node="3"><quantity>618</quantity></request>
    <request id="4" node="4"><quantity>367</quantity></request>
    <request id="5" node="5"><quantity>512</quantity></request>
    <request id="6" node="6"><quantity>160</quantity></request>
    <request id="7" node="7"><quantity>239</quantity></request>
    <request id="8" node="8"><quantity>628</quantity></request>
    <request id="9" node="9"><quantity>514</quantity></request>
    <request id="10" node="10"><quantity>585</quantity></request>
    <request id="11" node="11"><quantity>317</quantity></request>
    <request id="12" node="12"><quantity>375</quantity></request>
    <request id="13" node="13"><quantity>251</quantity></request>
  </requests>
</instance>
